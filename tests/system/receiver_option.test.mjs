// The sequence receiver in the IBM 2400 card, on a line that turns noisy once the call is up.
import assert from 'node:assert/strict';
import test from 'node:test';
import { run, scenarioFile, vaxel } from './support/vaxel.mjs';

const TEXT = 'THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG 0123456789. '.repeat(3);
const NOISE_AT = 20;

/** What the host's modem delivers of a caller's text. */
function relay(mode, node) {
  const { line } = node;
  const caller = {
    name: 'caller', board: 'ibm2400', line: '21',
    program: [`assert(dial('22', {mode = '${mode}'}))`, `sleep(${NOISE_AT + 1} - now())`, `send('${TEXT}')`, 'sleep(7) hangup() sleep(4)'],
  };
  const faults = [{ at: NOISE_AT, kind: 'noise', line, noise_dbm0: -20 }];
  const result = run({ country: 'us', lines: { [line]: { loss_db: 10 } }, faults, nodes: [caller, node] }, { args: ['--allow-exec', '--speed', 'max'] });
  return { ...result, text: result.received('host').toString('latin1').replace(/^AT[^]*?OK\r\n/, '') };
}

const host = (more) => ({ name: 'host', board: 'ibm2400', line: '22', host: ['cat'], ...more });

for (const mode of ['v21', 'bell103']) {
  test(`${mode}: a host gets its text through noise that defeats the chip receiver`, () => {
    assert.notEqual(relay(mode, host({})).text, TEXT);
    const { text, find } = relay(mode, host({ args: { receiver: 'sequence' } }));
    assert.equal(text, TEXT);
    assert.deepEqual(find('carrier', { node: 'host' }).map((event) => event.on), [true, false]);
  });
}

test('the board option does the same', () => {
  assert.equal(relay('v21', host({ options: { receiver: 'sequence' } })).text, TEXT);
});

test('--number takes a receiver after its address, and wrong choices are refused', () => {
  const check = (nodes, ...args) => vaxel(['run', scenarioFile({ duration: 0.1, nodes }), ...args]);
  const idle = [{ name: 'idle', board: 'phone', line: '21' }];
  assert.equal(check(idle, '--number', '55=tcp://127.0.0.1:9,receiver=sequence').status, 0);
  assert.match(check(idle, '--number', '55=tcp://127.0.0.1:9,receiver=best').stderr, /chip.*sequence/);
  assert.match(check([host({ args: { receiver: 'best' } })]).stderr, /must be chip or sequence/);
  assert.match(check([host({ board: '5124', args: { receiver: 'sequence' } })]).stderr, /only an ibm2400/);
});
