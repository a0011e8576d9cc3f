import type { JSX } from 'preact';
import type { Node } from '../api';
export function Phone({ node }: { node: Node }): JSX.Element {
  return <p>{node.name}</p>;
}
