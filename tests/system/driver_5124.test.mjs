// The 5124 driver's command strings, jumpers, failures and errors.
import assert from 'node:assert/strict';
import test from 'node:test';
import { CALLER, HOST, assertReceived, call, converse, modem, phone } from './support/calls.mjs';
import { assertNear, run } from './support/vaxel.mjs';

for (const answer of ["command('AB0')", "answer('A80')"]) {
  test(answer, () => {
    converse('v21', 'up', 'down', { dial: `dial('IO0;:${HOST}')`, answer });
  });
}

test('IO1 dials a punctuated number in V.23', () => {
  const result = run({ nodes: [
    modem('caller', CALLER, ["assert(command('IO1;:08-768 06 60'))", "send('up')", "expect('down')"]),
    modem('host', '087680660', ["assert(answer({mode = 'v23'}))", "expect('up')", "send('down')", 'hangup()']),
  ] });
  assertReceived(result, 'caller', 'down');
});

for (const [name, options] of Object.entries({ 'a plain card': {}, 'a card with the plug': { plug: true } })) {
  test(`PO0 joins a call dialled by hand, on ${name}`, () => {
    const result = run({ nodes: [
      phone('hand', CALLER, [`hook(true) sleep(1) pulse('${HOST}') sleep(6 - now()) hook(false)`]),
      modem('caller', CALLER, ["sleep(5.5) assert(command('PO0')) send('up') expect('down')"], options),
      modem('host', HOST, ["assert(answer()) expect('up') send('down') hangup()"]),
    ] });
    assertReceived(result, 'host', 'up');
    assertReceived(result, 'caller', 'down');
  });
}

// Swedish ringing is 25 periods in each 6 s, so the 128th period is the third of the sixth burst.
for (const [jumper, wait] of Object.entries({ J10: 0, J31: 0.64, J34: 30.12 })) {
  test(`${jumper} answers after ${wait} s of ringing`, () => {
    const result = converse('v21', 'up', 'down', { hostOptions: { [jumper]: true } });
    assertNear(result.find('answer')[0].t - result.find('ring')[0].t, wait, 0.06);
  });
}

test('J9 takes the format from the jumpers, and the plug the channel', () => {
  const format7E1 = { J9: true, J1: true, J3: true, J5: true };
  converse('v21', 'up', 'down', { format: '7E1', answer: 'answer()', hostOptions: format7E1 });
  converse('v21', 'up', 'down',
    { format: '7E1', answer: 'answer()', hostOptions: { ...format7E1, plug: true, pin2: true } });
  converse('v23', 'up', 'down', { answer: 'answer()', hostOptions: { plug: true, pin5: true, pin6: true } });
});

const FAILURES = [
  ['no dial tone', `dial('${HOST}')`, { lines: { [CALLER]: { loss_db: 40 } } }],
  ['no carrier', `dial('${HOST}', {timeout = -math.huge})`, {}],
  ['busy', `dial('${CALLER}', {mode = 'v23'})`, {}],
  ['no carrier', `dial('${HOST}', {timeout = 20})`, {}],
  ['no carrier', `dial('${HOST}', {timeout = 20})`, { country: 'uk' }],
  ['no carrier', `dial('${CALLER}', {timeout = 20})`, { country: 'us', lines: { [CALLER]: { loss_db: 10 } } }],
];
for (const [why, attempt, settings] of FAILURES) {
  test(`${attempt} gives "${why}" and hangs up, with ${JSON.stringify(settings)}`, () => {
    const result = call([`log(${attempt})`, 'sleep(1)'], ['return'], settings);
    assert.equal(result.find('log')[0].text, `nil ${why}`);
    assert.ok(result.find('on_hook', { line: CALLER })[0].t < result.find('log')[0].t);
  });
}

test('answer() gives up on silence and on a caller without a modem', () => {
  const result = run({ nodes: [
    phone('hand', CALLER, [`sleep(2) hook(true) sleep(1) pulse('${HOST}') sleep(8) hook(false)`]),
    modem('host', HOST, ['log(answer({timeout = 1}))', 'log(answer())']),
  ] });
  assert.deepEqual(result.find('log').map((e) => e.text), ['nil timeout', 'nil no carrier']);
});

test('a program answers and receives by interrupts alone', () => {
  const result = call([`assert(dial('${HOST}'))`, "send('by interrupt')", 'hangup()'], [
    "local text, rings = '', 0",
    'on_interrupt(function()',
    '  if inp(1) & 0x80 == 0 then text = text .. string.char(inp(0))',
    '  else rings = rings + 1 outp(5, 0x40) outp(2, 0x51) outp(3, 0xa0) end',
    'end)',
    'outp(1, node.address) outp(4, 0x13) outp(2, 0x40) outp(5, 0x20)',
    'sleep(20) log(rings, text)',
  ]);
  assert.equal(result.find('log')[0].text, '1 by interrupt');
});

const MISTAKES = [
  ['dial()', 'dial: the number must be a string'],
  ["dial('')", "dial: '' has no digits"],
  ["dial('12x')", "dial: 'X' in '12x' cannot be dialled"],
  ["dial('1', 'v21')", 'dial: the settings must be a table'],
  ["dial('1', {mood = 'v21'})", "dial: there is no setting 'mood'"],
  ["dial('1', {mode = 'v22'})", "dial: the 5124 has no mode 'v22'"],
  ["dial('1', {mode = 'bell103'})", 'dial: bell103 needs jumper J21 closed'],
  ["dial('1', {timeout = 0/0})", "dial: 'timeout' must be a number"],
  ["answer({format = '9N1'})", "answer: '9N1' is no format"],
  ["answer({format = '7E1'})", 'answer: with J9 closed', { J9: true }],
  ["dial('1')", 'dial: a card with the plug', { plug: true }],
  ["command('AB7')", "command: 'AB7' is not like"],
  ['send({})', 'send: wants a string, not table'],
  ['receive(-1)', 'receive: the count must be a whole number'],
  ["expect('x', 'soon')", 'expect: the time must be a number'],
  ["expect('x', 1)", 'expect: wanted "x" but there is no carrier; received nothing'],
];
for (const [mistake, words, options] of MISTAKES) {
  test(`${mistake} fails with its file and line`, () => {
    const files = { 'wrong.lua': `sleep(0.1)\n${mistake}\nsleep(1)\n` };
    const result = run({ nodes: [modem('caller', CALLER, 'wrong.lua', options)] }, { files, status: 1 });
    const { error } = result.find('failed')[0];
    assert.ok(error.includes(`wrong.lua:2: ${words}`), error);
  });
}
