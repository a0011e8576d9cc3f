// A tone keypad. A key sounds for as long as it is held.
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { typedKey } from './seat';

const KEYS = '123456789*0#';

/** `onKey` gets the key that is held, or "" for none. */
export function Keypad({ onKey }: { onKey: (key: string) => void }): JSX.Element {
  const [shown, setShown] = useState('');
  const held = useRef({ key: '', by: '' });
  const latestOnKey = useRef(onKey);
  latestOnKey.current = onKey;

  const hold = (key: string, by: string) => {
    if (key === held.current.key) return;
    held.current = { key, by };
    setShown(key);
    latestOnKey.current(key);
  };
  const release = () => hold('', '');
  // When a typist's keys overlap, the first one's release must not cut the second short.
  const releaseBy = (by: string) => by === held.current.by && release();

  useEffect(() => {
    const ending = new AbortController();
    const onKeyDown = (event: KeyboardEvent) => {
      const key = typedKey(event, KEYS);
      if (key && !event.repeat) hold(key, event.code);
    };
    addEventListener('keydown', onKeyDown, { signal: ending.signal });
    addEventListener('keyup', (event) => releaseBy(event.code), { signal: ending.signal });
    addEventListener('blur', release, { signal: ending.signal });
    addEventListener('pagehide', release, { signal: ending.signal });
    return () => {
      ending.abort();
      release();
    };
  }, []);

  return (
    <div class="keypad" role="group" aria-label="Keypad">
      {[...KEYS].map((key) => (
        <button
          key={key}
          class={key === shown ? 'held' : ''}
          aria-label={`Key ${key}`}
          onPointerDown={(event) => {
            if (event.button !== 0) return;
            event.currentTarget.setPointerCapture(event.pointerId);
            hold(key, `pointer ${event.pointerId}`);
          }}
          onLostPointerCapture={(event) => releaseBy(`pointer ${event.pointerId}`)}
          onKeyDown={(event) => (event.key === 'Enter' || event.key === ' ') && hold(key, event.code)}
          onContextMenu={(event) => event.preventDefault()}
        >
          {key}
        </button>
      ))}
    </div>
  );
}
