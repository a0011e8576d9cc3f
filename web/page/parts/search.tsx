import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useShortcuts } from '../shortcuts';

interface Search<Item> {
  controls: JSX.Element;
  found: Item[];
}

const squeezed = (text: string) => text.toLowerCase().replace(/[-\s().]/g, '');

/** A search box and a row of filters, of which the first is chosen at the start. */
export function useSearch<Item>(
  label: string,
  items: Item[],
  textOf: (item: Item) => string,
  filters: Record<string, (item: Item) => boolean>,
): Search<Item> {
  const [query, setQuery] = useState('');
  const [chosen, setChosen] = useState(Object.keys(filters)[0] ?? '');
  const box = useRef<HTMLInputElement>(null);
  useShortcuts({ '/': () => box.current?.focus() });

  const wanted = squeezed(query);
  const found = items.filter((item) => filters[chosen]?.(item) && (!wanted || squeezed(textOf(item)).includes(wanted)));
  const controls = (
    <>
      <input ref={box} type="search" aria-label={label} placeholder={`${label}  /`} value={query}
        onInput={(event) => setQuery(event.currentTarget.value)} />
      <span class="choices" role="group" aria-label="Filter">
        {Object.keys(filters).map((name) => (
          <button key={name} aria-pressed={name === chosen} onClick={() => setChosen(name)}>{name}</button>
        ))}
      </span>
    </>
  );
  return { controls, found };
}
