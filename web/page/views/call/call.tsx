import type { JSX } from 'preact';

export function CallView({ id }: { id: number }): JSX.Element {
  return <p>{id}</p>;
}
