import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';

const ROW_PX = 38; // as .long-table sets it
const SPARE_ROWS = 12;

interface LongTableProps<Item> {
  label: string;
  head: ComponentChildren;
  items: Item[];
  row: (item: Item) => JSX.Element;
}

/** A table that makes only the rows in view, so that its length costs nothing. */
export function LongTable<Item>({ label, head, items, row }: LongTableProps<Item>): JSX.Element {
  const [scrolledPx, setScrolledPx] = useState(0);
  const count = Math.ceil(innerHeight / ROW_PX) + 2 * SPARE_ROWS;
  const first = Math.max(0, Math.min(Math.floor(scrolledPx / ROW_PX) - SPARE_ROWS, items.length - count));
  const shown = items.slice(first, first + count);
  const padding = `${first * ROW_PX}px 0 ${(items.length - first - shown.length) * ROW_PX}px`;
  return (
    <div class="long-table scrolls" onScroll={(event) => setScrolledPx(event.currentTarget.scrollTop)}>
      <div style={{ padding }}>
        <table aria-label={label} aria-rowcount={items.length}>
          <thead><tr>{head}</tr></thead>
          <tbody>{shown.map(row)}</tbody>
        </table>
      </div>
    </div>
  );
}
