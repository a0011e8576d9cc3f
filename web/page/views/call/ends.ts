// The two ends of a call.
import type { Call, Node, RunEvent } from '../../api';
import type { Exchange } from '../../exchange';

export interface End {
  number: string;
  /** Its nodes' names, or failing that its number. */
  name: string;
  nodes: Node[];
  /** Those of its nodes that have a modem on this line. */
  modems: Node[];
}

/** There is a called end only if its line was rung. */
export type Ends = [caller: End] | [caller: End, called: End];

function endAt(exchange: Exchange, number: string): End {
  const nodes = exchange.lines.get(number)?.nodes.flatMap((name) => exchange.nodes.get(name) ?? []) ?? [];
  const modems = nodes.filter(({ cards }) => cards.some(({ line, board }) => line === number && board !== 'phone'));
  return { number, name: exchange.nameOf(number) || number, nodes, modems };
}

export function endsOf(exchange: Exchange, call: Call): Ends {
  const caller = endAt(exchange, call.from);
  return call.reached === null ? [caller] : [caller, endAt(exchange, call.reached)];
}

/** A node's process is lost, or an external node leaves. Its boards report nothing more. */
export const isDeparture = ({ type, kind }: RunEvent): boolean => type === 'left' || (type === 'fault' && kind === 'endpoint');

export function isAt(event: RunEvent, { number, nodes }: End): boolean {
  return event.line === undefined ? nodes.some(({ name }) => name === event.node) : event.line === number;
}
