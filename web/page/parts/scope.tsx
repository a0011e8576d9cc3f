import type { JSX } from 'preact';
import type { Scope } from '../api';
export function ScopeScreen({ scope }: { scope: Scope | null }): JSX.Element {
  return <p>{scope?.kind}</p>;
}
