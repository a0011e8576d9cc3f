// Every pair of modem boards, each calling the other, in each country and on a leased line.
import assert from 'node:assert/strict';
import test from 'node:test';
import { MODEMS } from './support/calls.mjs';
import { run } from './support/vaxel.mjs';

const pairs = MODEMS.flatMap((caller) => MODEMS.map((called) => ({ caller, called, shared: caller.modes.filter((mode) => called.modes.includes(mode)) })));

const DATA = Buffer.from(Array.from({ length: 64 }, (_, i) => (i * 67 + 255) % 256));
const swap = [`send(string.char(${DATA.join(', ')}))`, `receive(${DATA.length}, 15)`, 'sleep(0.5) hangup()'];
const title = ({ board, options }) => (options ? `${board}-bell` : board);

/** All the calls at once, each on its own lines. */
function callAll(country, calls, { leased = false, failing = false } = {}) {
  const nodes = calls.flatMap(({ caller, called, mode }, i) => {
    const name = `${title(caller)}_${title(called)}_${mode ?? 'any'}`;
    const settings = mode ? `{mode = '${mode}'}` : '{}';
    const node = (side, { board, options }, line, start) => ({
      name: `${name}_${side}`,
      board,
      options,
      line: leased ? `pair${i}` : `${line}${String(i).padStart(2, '0')}`,
      process: side,
      program: [`local ok, why = ${start}`, 'log(ok and "connected" or why)', ...(failing ? [] : swap)],
    });
    return [
      node('caller', caller, 2, `dial('3${String(i).padStart(2, '0')}', ${failing ? '{timeout = 30}' : settings})`),
      node('called', called, 3, `answer(${settings})`),
    ];
  });
  const outcome = run({ country, nodes, leased: Object.fromEntries(leased ? calls.map((_, i) => [`pair${i}`, { loss_db: 16 }]) : []) });
  const wrong = nodes.filter(({ name }) => {
    const said = outcome.find('log', { node: name })[0].text;
    return failing ? said !== 'no carrier' || outcome.received(name).length : said !== 'connected' || !outcome.received(name).equals(DATA);
  });
  assert.deepEqual(wrong.map(({ name }) => name), []);
}

const inEachMode = pairs.flatMap((pair) => pair.shared.map((mode) => ({ ...pair, mode })));

for (const country of ['se', 'uk', 'us']) {
  test(`${country}: each pair carries data both ways in each mode that it shares`, () => callAll(country, inEachMode));
  test(`${country}: each pair that shares a mode finds one when told none`, () => callAll(country, pairs.filter((pair) => pair.shared.length)));
  test(`${country}: each pair that shares none gets no carrier`, () => callAll(country, pairs.filter((pair) => !pair.shared.length), { failing: true }));
}
test('each pair carries data on a leased line in each mode that it shares', () => callAll('se', inEachMode, { leased: true }));
