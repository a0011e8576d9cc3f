import type { JSX } from 'preact';

export function HistoryView(): JSX.Element {
  return <p>{''}</p>;
}
