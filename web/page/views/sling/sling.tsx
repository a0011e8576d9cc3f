import type { JSX } from 'preact';

export function SlingView({ name }: { name: string }): JSX.Element {
  return <p>{name}</p>;
}
