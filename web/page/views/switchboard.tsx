import type { JSX } from 'preact';

export function Switchboard(): JSX.Element {
  return <p>{''}</p>;
}
