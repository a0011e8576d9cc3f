// Calls with the GM870's driver.
import assert from 'node:assert/strict';
import test from 'node:test';
import { CALLER, HOST, MODES, assertReceived, jumpersFor, lua, modem, randomBytes } from './support/calls.mjs';
import { assertNear, run } from './support/vaxel.mjs';

const gemini = (name, line, program, options = {}) => ({ name, board: 'gm870', line, options, program });
const call = (caller, host, { options, ...scenario } = {}) =>
  run({ country: 'uk', duration: 150, ...scenario,
    nodes: [gemini('caller', CALLER, caller, options), gemini('host', HOST, host, options)] });
const at = (result, kind, filter) => result.find(kind, filter)[0].t;

for (const mode of MODES) {
  for (const boards of [['gm870', 'gm870'], ['gm870', '5124'], ['5124', 'gm870']]) {
    test(`${boards.join(' calls ')} in ${mode}`, () => {
      const [up, down] = [randomBytes(40, 'up'), randomBytes(200, 'down')];
      const node = (board, ...rest) =>
        board === 'gm870' ? gemini(...rest, { bell: mode.startsWith('bell') }) : modem(...rest, jumpersFor(mode));
      const answer = mode === 'bell202' ? "{mode = 'bell202'}" : '';
      const result = run({ country: 'uk', nodes: [
        node(boards[0], 'caller', CALLER, [`assert(dial('${HOST}', {mode = '${mode}'}))`,
          `assert(send(${lua(up)})) receive(200, 20) hangup()`]),
        node(boards[1], 'host', HOST, [`assert(answer(${answer})) receive(40, 20)`,
          `assert(send(${lua(down)})) receive(1, 8)`]),
      ] });
      assertReceived(result, 'host', up);
      assertReceived(result, 'caller', down);
    });
  }
}

for (const [country, pulses] of Object.entries({ uk: [9, 10], us: [9, 10], se: [10, 1] })) {
  test(`dial and redial give the pulses of ${country}`, () => {
    const result = run({ country, nodes: [
      gemini('caller', CALLER, ["assert(select(2, redial()) == 'no number')", "dial('90', {timeout = 1})",
        "assert(redial()) send('again')"]),
      gemini('host', '90', ["sleep(16) assert(answer()) expect('again')"]),
    ] });
    assert.deepEqual(result.find('digit').map((e) => e.pulses), [...pulses, ...pulses]);
  });
}

test('the tone dialler dials and redials', () => {
  const result = call([`dial('${HOST}', {timeout = 0}) assert(redial()) send('x')`], ["answer() expect('x')"],
    { options: { tone: true } });
  assert.deepEqual(result.find('call').map((e) => e.number), [HOST, HOST]);
  assert.ok(result.find('digit').every((e) => !e.pulses));
});

test('a call waits 5 s to dial, and 61.1 s from the last pulse for a carrier', () => {
  const result = call([`log(select(2, dial('${HOST}')))`], ['sleep(1)']);
  assert.equal(result.find('log')[0].text, 'no carrier');
  // Each digit is a pause of 0.8 s and its pulses, on a clock that is 0.8% fast.
  const hungUp = 5 + 0.02 + (2 * 0.8 + 0.4) / 1.008 + 0.1 + 1 + 60 + 0.05;
  assertNear(at(result, 'log'), hungUp + 1, 0.02);
});

test('a call ends when its carrier has been gone for 500 ms', () => {
  const result = call([`assert(dial('${HOST}')) receive(1) log('ended')`], ['assert(answer()) sleep(6) hangup()']);
  assertNear(at(result, 'log') - result.find('carrier', { node: 'caller' }).at(-1).t, 0.5, 0.005);
});

for (const mode of ['v21', 'v23']) {
  test(`the ends swap sides in ${mode}`, () => {
    const result = call([`assert(dial('${HOST}', {mode = '${mode}', side = 'answer'})) send('up') expect('down')`],
      [`assert(answer({mode = '${mode}', side = 'originate'})) expect('up') send('down')`]);
    assertReceived(result, 'host', 'up');
    assertReceived(result, 'caller', 'down');
  });
}

test('the format changes and a break passes during a call', () => {
  const result = call(
    [`speaker(true) assert(dial('${HOST}')) send('\\xe1') set_format('7E2') sleep(1)`, "send('a') send_break() send('b')"],
    ["assert(answer()) receive(1) set_format('7E2') expect('b')"]);
  assertReceived(result, 'host', [0xe1, 0x61, 0, 0x62]);
});

test('a handler gets the vector, and the chain is free again when it returns', () => {
  const result = run({ nodes: [gemini('timed', CALLER, [
    'on_interrupt(function(vector) log(vector) end)', 'outp(0x88, 0x40) outp(0x8b, 0xa7) outp(0x8b, 250) sleep(0.05)',
  ])] });
  assert.deepEqual(result.find('log').map((e) => e.text), ['70', '70', '70']);
});

test('a leased line needs no dialling', () => {
  const node = (name, program) => ({ name, board: 'gm870', line: 'pair', program });
  const result = run({ leased: { pair: {} }, nodes: [
    node('caller', ["assert(dial('')) send('up') expect('down')"]),
    node('host', ["assert(answer()) expect('up') send('down') sleep(1)"]),
  ] });
  assertReceived(result, 'host', 'up');
  assertReceived(result, 'caller', 'down');
});

test('mistakes are refused', () => {
  const mistakes = {
    "dial('1', {side = 'both'})": /the side must be/,
    "dial('1', {mode = 'bell103'})": /"bell": true/,
    "answer({mode = 'v22'})": /no mode 'v22'/,
    "dial('1#')": /cannot be dialled by pulse/,
    "dial(',')": /has no digits/,
    "set_format('9N1')": /is no format/,
  };
  const program = Object.keys(mistakes).map((code) => `log(select(2, pcall(function() ${code} end)))`);
  const logs = run({ nodes: [gemini('caller', CALLER, program)] }).find('log');
  Object.values(mistakes).forEach((pattern, i) => assert.match(logs[i].text, pattern));
});
