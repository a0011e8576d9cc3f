// Whole calls of the IBM 2400 card, through its driver and the exchange.
import assert from 'node:assert/strict';
import test from 'node:test';
import { assertNear, run } from './support/vaxel.mjs';

const card = (name, line, program, more = {}) => ({ name, board: 'ibm2400', line, program, process: 1, ...more });

/** Both ends make the same random bytes, send them at once, and check what they get. */
const swap = (count, top = 255) => [
  `math.randomseed(7) local t = {} for i = 1, ${count} do t[i] = string.char(math.random(0, ${top})) end`,
  'local data = table.concat(t)',
  'assert(send(data))',
  "assert(receive(#data, 10) == data, 'the data differs')",
];

function call(caller, called, { count = 200, top, ...scenario } = {}) {
  const { settings: dial = '{}', ...from } = caller;
  const { settings: answer = '{}', ...to } = called;
  const outcome = run({
    ...scenario,
    nodes: [
      card('caller', '21', [`assert(dial('22', ${dial}))`, ...swap(count, top), 'sleep(0.5) hangup()'], from),
      card('called', '22', [`assert(answer(${answer}))`, ...swap(count, top), "assert(receive(1, 30) == '' and not connected())"], to),
    ],
  });
  assert.equal(outcome.received('caller').length, count);
  assert.equal(outcome.received('called').length, count);
  return outcome;
}

for (const [mode, rate] of Object.entries({ v22bis: 2400, v22: 1200, bell212a: 1200, v21: 300, bell103: 300 })) {
  test(`${mode} carries data both ways at its rate, to an answerer that is not told the mode`, () => {
    const count = rate; // ten seconds' worth
    const texts = call({ settings: `{mode = '${mode}'}` }, {}, { count }).find('received', { node: 'called' });
    assertNear(texts.at(-1).t - texts[0].t, 9.7, 0.7);
  });
}

for (const country of ['se', 'uk', 'us']) {
  for (const era of ['electronic', 'electromechanical']) {
    test(`${country}, ${era}: it dials in the line's code and tells busy from ringback`, () => {
      const program = ["log(dial('23'))", "log(dial('24', {timeout = 20}))", "assert(dial('22')) expect('HI', 5)"];
      const { find } = run({
        country,
        era,
        lines: { 21: { loss_db: 10 } },
        nodes: [
          card('caller', '21', program),
          card('called', '22', ["assert(answer()) send('HI')"]),
          card('engaged', '23', ["at('ATH1')"]),
          card('away', '24', undefined),
        ],
      });
      assert.deepEqual(find('log').map((event) => event.text), ['nil busy', 'nil no carrier']);
    });
  }
}

for (const [mode, options] of [['v21', {}], ['bell103', { J21: true }]]) {
  const other = { board: '5124', options, settings: `{mode = '${mode}'}` };
  test(`it calls a 5124 on ${mode}, and answers one, told the mode or not`, () => {
    for (const settings of ['{}', other.settings]) {
      call({ settings }, other);
      call(other, { settings });
    }
  });
}

test('7E1, tone dialling, the older firmware and strict all make calls', () => {
  const seven = { settings: "{format = '7E1'}" };
  call(seven, seven, { top: 127 });
  assert.equal(call({ settings: '{tone = true}' }, {}).find('digit', { by: 'tone' }).length, 2);
  call({ options: { level: 1.6, strict: true } }, { options: { level: '1.6', strict: true } });
});

test('a dead line gives no dial tone', () => {
  run({ faults: [{ at: 0, line: '21', kind: 'cut' }], nodes: [card('a', '21', ["assert(select(2, dial('22')) == 'no dial tone')"])] });
});

for (const [name, line, nearLine] of [
  ['16 dB of SNR, 7 Hz and 0.01 %', { loss_db: 10, noise_dbm0: -37, shift_hz: 7, clock_ppm: 100 }, { noise_dbm0: -37 }],
  ['the same the other way', { loss_db: 10, noise_dbm0: -37, shift_hz: -7, clock_ppm: -100 }, { noise_dbm0: -37 }],
  ['a level of -42 dBm, under its own echo 20 dB louder', { loss_db: 31, echo_db: 11 }, { echo_db: 11 }],
  ['a satellite delay', { delay_ms: 280 }, {}],
  ['the delay of two satellite hops', { delay_ms: 560 }, {}],
]) {
  test(`it connects at 2400 with ${name}`, () => {
    const texts = call({}, {}, { count: 1200, lines: { 21: nearLine, 22: line } }).find('received', { node: 'caller' });
    assertNear(texts.at(-1).t - texts[0].t, 5, 0.5);
  });
}

const dropout = (seconds, program) =>
  run({
    faults: [{ at: 20, for: seconds, line: '22', kind: 'dropout' }],
    nodes: [
      card('caller', '21', ["assert(at('ATD22') == 'CONNECT 2400')", ...program]),
      card('called', '22', ['assert(answer())', 'sleep(25 - now())', "send('STILL HERE')", 'sleep(1)']),
    ],
  });

test('a dropout of 200 ms is followed by good data and no junk', () => {
  const outcome = dropout(0.2, ["assert(expect('HERE', 30) == 'STILL HERE')"]);
  assert.equal(outcome.received('called').length, 0);
});

test('a dropout longer than S10 ends in NO CARRIER', () => {
  const { find } = dropout(3, ["assert(expect('NO CARRIER\\r\\n', 30) == '\\r\\nNO CARRIER\\r\\n')", "log('gone')"]);
  assertNear(find('log')[0].t, 21.5, 0.2);
});

test('all 865 bytes of a far end that hangs up come before NO CARRIER, with no junk', () => {
  const data = "('0123456789'):rep(87):sub(1, 865)";
  for (const mode of ['v22bis', 'v22', 'v21']) {
    run({
      nodes: [
        card('caller', '21', ["at('ATD22')", `assert(expect('NO CARRIER') == ${data} .. '\\r\\nNO CARRIER')`, 'assert(not signals().dcd)']),
        card('called', '22', [`assert(answer({mode = '${mode}'}))`, `send(${data})`, 'hangup()']),
      ],
    });
  }
});

test('at gives results in words or digits with any other lines, and hangup ends a call whatever &D says', () => {
  const { find } = run({
    nodes: [
      card('caller', '21', [
        "log(at('ATS7?')) log(at('A/')) log(at('ATJ9')) log(at('V0 &D0')) log(at('ATD22')) log(at('+++')) log(at('ATO'))",
        "hangup() log(at('ATQ1', 1))",
      ]),
      card('called', '22', ['answer()']),
    ],
  });
  assert.deepEqual(find('log').map((event) => event.text.trim()), ['OK 030', 'OK 030', 'ERROR', '0', '10', '0', '10', 'nil timeout']);
  assert.equal(find('clear', { by: 'caller' }).length, 1);
});
