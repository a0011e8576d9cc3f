// Short scenarios with one sling, named "s".
import { run } from './vaxel.mjs';

export const BIT_S = 1 / 8192;

/** A node with a 4073 on the sling. `program` is Lua text. */
export const station = (name, program, more = {}) =>
  ({ name, board: '4073', sling: 's', program: program.split('\n'), ...more });

/** Runs the nodes. `faults` need not name the sling; `status` is the exit status wanted. */
export function runSling(nodes, { faults = [], status = 0, duration = 60, ...sling } = {}) {
  const scenario = { duration, slings: { s: sling }, faults: faults.map((f) => ({ sling: 's', ...f })), nodes };
  const ended = run(scenario, { status });
  return {
    ...ended,
    text: (node) => ended.received(node).toString('latin1'),
    logs: (node) => ended.find('log', { node }).map((e) => e.text),
    /** The counts of a node's first card. */
    card: (node) => ended.result.nodes.find((n) => n.name === node).cards[0],
  };
}
