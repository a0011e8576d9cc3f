import type { JSX } from 'preact';

export function BoardView({ name }: { name: string }): JSX.Element {
  return <p>{name}</p>;
}
