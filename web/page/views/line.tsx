import type { JSX } from 'preact';

export function LineView({ number }: { number: string }): JSX.Element {
  return <p>{number}</p>;
}
