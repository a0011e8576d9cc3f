// Scenarios in which one 5124, `caller`, calls another, `host`.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { run } from './vaxel.mjs';

export const [CALLER, HOST] = ['20', '31'];
export const MODES = ['v21', 'v23', 'bell103', 'bell202'];
export const jumpersFor = (mode) => ({ J21: mode.startsWith('bell') });

export const randomBytes = (count, seed) => createHash('shake256', { outputLength: count }).update(seed).digest();

/** The bytes as a Lua string literal. */
export const lua = (bytes) => `"${Buffer.from(bytes).toString('hex').replace(/../g, '\\x$&')}"`;

export const modem = (name, line, program, options = {}) => ({ name, board: '5124', line, options, program });
export const phone = (name, line, program) => ({ name, board: 'phone', line, program });

/** Runs the two programs, each a list of Lua lines. Other settings are keys of the scenario. */
export function call(caller, host, { options, hostOptions = options, args, ...scenario } = {}) {
  const nodes = [modem('caller', CALLER, caller, options), modem('host', HOST, host, hostOptions)];
  return run({ ...scenario, nodes }, { args });
}

export function assertReceived(result, node, bytes) {
  const [came, wanted] = [result.received(node), Buffer.from(bytes)];
  const at = wanted.findIndex((byte, i) => byte !== came[i]);
  const from = at < 0 ? wanted.length : at;
  const there = came.toString('hex', from, from + 12);
  assert.ok(came.equals(wanted), `${node} got ${came.length} of ${wanted.length} bytes; from byte ${from}: ${there}`);
}

/**
 * Each end sends as soon as it is connected, or in Bell 202 the host second. The caller then hangs up, and the host
 * listens until its line drops. Each must receive the other's bytes and nothing else.
 */
export function converse(mode, up, down, { format = '8N1', dial, answer, ...settings } = {}) {
  const how = `{mode = '${mode}', format = '${format}'}`;
  const result = call(
    [`assert(${dial ?? `dial('${HOST}', ${how})`})`, `assert(send(${lua(up)}))`, `receive(${down.length}, 400)`,
      'sleep(1)', 'hangup()'],
    [`assert(${answer ?? `answer(${how})`})`, mode === 'bell202' ? `receive(${up.length}, 400)` : '',
      `assert(send(${lua(down)}))`, `receive(math.huge, ${mode === 'bell202' ? 10 : 'nil'})`],
    { duration: 60 + up.length / 7, ...settings, options: { ...jumpersFor(mode), ...settings.options } });
  assertReceived(result, 'host', up);
  assertReceived(result, 'caller', down);
  return result;
}

/** Each modem board, as it can be jumpered. */
export const MODEMS = [
  { board: '5124', modes: ['v21', 'v23'] },
  { board: '5124', options: { J21: true }, modes: ['bell103'] },
  { board: 'gm870', modes: ['v21', 'v23'] },
  { board: 'gm870', options: { bell: true }, modes: ['bell103'] },
  { board: '2200-401', modes: ['bell103'] },
  { board: 'ibm2400', modes: ['v22bis', 'v22', 'bell212a', 'v21', 'bell103'] },
];
