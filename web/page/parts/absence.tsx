// What the page says of a node whose process is not there.
import type { JSX } from 'preact';
import type { Node } from '../api';
import { useExchange } from '../exchange';
import { NODE_LABELS } from '../words';
import { Chip } from './basics';

export const isAbsent = ({ state }: Node): boolean => state === 'lost' || state === 'away';

/** To follow a node's name. Nothing while it is there. */
export function AbsenceChip({ name }: { name: string }): JSX.Element | null {
  const node = useExchange().nodes.get(name);
  return node && isAbsent(node) ? <> <Chip {...NODE_LABELS[node.state]} /></> : null;
}

export function Absence({ node }: { node: Node }): JSX.Element {
  const when = useExchange().clock.paused ? 'once the clock runs' : 'shortly';
  return (
    <p class="empty absence" role="status">
      {node.state === 'lost' ? `Its process is gone. It starts again from the beginning ${when}.` : 'It is external, and not connected just now.'}
    </p>
  );
}
