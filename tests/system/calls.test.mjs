// Data through whole calls between two 5124 cards.
import assert from 'node:assert/strict';
import test from 'node:test';
import { CALLER, HOST, MODES, assertReceived, call, converse, jumpersFor, lua, randomBytes } from './support/calls.mjs';
import { assertNear } from './support/vaxel.mjs';

const [UP, DOWN] = [randomBytes(20, 'up'), randomBytes(40, 'down')];
const both = (settings) => ({ [CALLER]: settings, [HOST]: settings });
// Cards send at -13 dBm0. After 30 dB that is below the carrier threshold, so it takes J24's gain.
const LINES = {
  clean: {},
  lossy: { lines: both({ loss_db: 15 }), options: { J24: true } },
  noisy: { lines: both({ loss_db: 10, noise_dbm0: -13 - 20 - 15 }) },
};

for (const mode of MODES) {
  test(`${mode}: 10,000 random bytes each way`, () => {
    converse(mode, randomBytes(10_000, 'up'), randomBytes(10_000, 'down'));
  });
  for (const [name, line] of Object.entries(LINES)) {
    test(`${mode}, ${name} line: the first bytes come, and no junk`, () => {
      for (const seed of name === 'noisy' ? [1, 2, 3] : [1]) converse(mode, UP, DOWN, { ...line, seed });
    });
  }
  test(`${mode}: the far end sends 865 bytes and hangs up`, () => {
    const page = randomBytes(865, mode);
    const result = call([`assert(dial('${HOST}', {mode = '${mode}'}))`, 'assert(#receive(2000, 60) == 865)'],
      [`assert(answer({mode = '${mode}'}))`, `assert(send(${lua(page)}))`, 'hangup()'], { options: jumpersFor(mode) });
    assertReceived(result, 'caller', page);
  });
}

for (const country of ['se', 'uk', 'us']) {
  for (const era of ['electronic', 'electromechanical']) {
    test(`${country}, ${era}: a call in each mode`, () => {
      for (const mode of MODES) converse(mode, UP, DOWN, { country, era });
    });
    test(`${country}, ${era}: busy`, () => {
      call([`local _, why = dial('${CALLER}')`, "assert(why == 'busy', why)"], ['return'], { country, era });
    });
  }
}

for (const format of ['5N1.5', '6O1', '7E1', '7O2', '8E1', '8N2']) {
  test(`format ${format}`, () => {
    const fit = (bytes) => bytes.map((byte) => byte % 2 ** Number(format[0]));
    converse('v21', fit(UP), fit(DOWN), { format });
  });
}

for (const [name, line] of Object.entries(LINES)) {
  test(`answer() with no mode finds 300 baud, and later 75, on a ${name} line`, () => {
    const [fast, slow] = ['v21', 'v23'].map((mode) =>
      converse(mode, UP, DOWN, { ...line, answer: "answer() and not log('online')" }).find('log')[0].t);
    assert.ok(slow > fast + 1, `300 baud at ${fast} s, 75 baud at ${slow} s`);
  });
}

for (const mode of ['v21', 'v23', 'bell103']) {
  test(`${mode}: noise above the carrier threshold is not taken for the far end`, () => {
    const talk = (out, back) => [`send(${lua(out)})`, `assert(receive(${back.length}, 20) == ${lua(back)})`, 'sleep(3)'];
    for (const seed of [1, 2, 3]) {
      call([`assert(dial('${HOST}', {mode = '${mode}'}))`, ...talk(UP, DOWN)], ['assert(answer())', ...talk(DOWN, UP)],
        { lines: both({ noise_dbm0: -28 }), options: jumpersFor(mode), seed });
    }
  });
}

test('the line drops after 5 s without carrier', () => {
  const result = call([`assert(dial('${HOST}'))`, "assert(receive(1) == '' and not connected())",
    "assert(select(2, send('x')) == 'no carrier')", 'sleep(1)'], ['assert(answer())', 'sleep(3)', 'hangup()']);
  const lost = result.find('carrier', { node: 'caller', on: false }).at(-1).t;
  assertNear(result.find('on_hook', { line: CALLER })[0].since - lost, 5, 0.02);
});

test('bytes that come during sleep() are kept', () => {
  call([`assert(dial('${HOST}'))`, 'sleep(10)', `assert(receive(100, 0) == ${lua(DOWN)})`],
    ['assert(answer())', 'sleep(2)', `send(${lua(DOWN)})`, 'hangup()']);
});

test('a card calls again after hanging up', () => {
  const twice = (...lines) => ['for round = 1, 2 do', ...lines, 'end'];
  const result = call(twice(`assert(dial('${HOST}'))`, 'send(round)', 'hangup()', 'sleep(8)'),
    twice('assert(answer())', 'assert(receive(9) == tostring(round))'));
  assertReceived(result, 'host', '12');
});
