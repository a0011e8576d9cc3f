// Whole calls with the Datapoint 2200-401, and its driver's errors.
import assert from 'node:assert/strict';
import test from 'node:test';
import { CALLER, HOST, assertReceived, lua, phone, randomBytes } from './support/calls.mjs';
import { serve, until } from './support/serving.mjs';
import { assertNear, run, scenarioFile, vaxel } from './support/vaxel.mjs';

const DATAPOINT = { board: '2200-401' };
const BELL_5124 = { board: '5124', options: { J21: true } };
const [CCITT_5124, IBM] = [{ board: '5124' }, { board: 'ibm2400' }];
const node = (card, name, line, program) => ({ ...card, name, line, program });

function talk(caller, host, { dial = '{}', answer = dial, bits = 8, ...scenario } = {}) {
  const [up, down] = ['up', 'down'].map((seed) => randomBytes(24, seed).map((byte) => byte % 2 ** bits));
  const result = run({ country: 'us', duration: 90, ...scenario, nodes: [
    node(caller, 'caller', CALLER, [`assert(dial('${HOST}', ${dial})) send(${lua(up)}) receive(24, 20) sleep(1) hangup()`]),
    node(host, 'host', HOST, [`assert(answer(${answer})) send(${lua(down)}) receive(math.huge)`]),
  ] });
  assertReceived(result, 'host', up);
  assertReceived(result, 'caller', down);
  return result;
}

for (const [country, pulses] of Object.entries({ us: [3, 1], uk: [3, 1], se: [4, 2] })) {
  test(`two Datapoints talk in ${country}`, () => {
    const digits = talk(DATAPOINT, DATAPOINT, { country }).find('digit');
    assert.deepEqual(digits.map((e) => e.pulses), pulses);
    assertNear(digits[0].pps, 10, 0.01);
    assertNear(digits[0].break_ratio, 0.6, 0.001);
  });
}

for (const other of [BELL_5124, IBM]) {
  test(`it calls a ${other.board}`, () => talk(DATAPOINT, other));
  test(`a ${other.board} calls it`, () => talk(other, DATAPOINT));
  test(`a slow coupler still meets a ${other.board}`, () => {
    const slow = { ...DATAPOINT, options: { coupler_delay: 5 } };
    talk(slow, other);
    talk(other, slow);
  });
}

for (const format of ['7E1', '7O2', '6N1', '5N1', '5E1', '8N2']) {
  test(`${format} satisfies the 5124's UART`, () => {
    const { result } = talk(DATAPOINT, BELL_5124, { dial: `{format = '${format}'}`, bits: Number(format[0]) });
    assert.doesNotMatch(JSON.stringify(result), /"(parity|framing)\w*":[1-9]/);
    assert.match(JSON.stringify(result), /"parity\w*":0/);
  });
}

test('110 baud with two stop bits sends ten characters a second', () => {
  const how = "{baud = 110, format = '7E2'}";
  const result = run({ country: 'us', nodes: [
    node(DATAPOINT, 'caller', CALLER, [`assert(dial('${HOST}', ${how})) local t = now() send('0123456789') log(now() - t)`]),
    node(DATAPOINT, 'host', HOST, [`assert(answer(${how})) expect('0123456789')`]),
  ] });
  assertNear(Number(result.find('log')[0].text), 1, 0.005);
});

for (const [caller, host] of [[DATAPOINT, CCITT_5124], [CCITT_5124, DATAPOINT]]) {
  test(`a ${caller.board} that calls a ${host.board} without a common mode gets no carrier`, () => {
    run({ country: 'us', nodes: [
      node(caller, 'caller', CALLER, [`assert(select(2, dial('${HOST}', {timeout = 25})) == 'no carrier')`]),
      node(host, 'host', HOST, ["assert(select(2, answer()) == 'no carrier')"]),
    ] });
  });
}

test('a busy line gives no carrier', () => {
  const result = run({ country: 'us', nodes: [
    node(DATAPOINT, 'caller', CALLER, [`assert(select(2, dial('${HOST}', {timeout = 8})) == 'no carrier')`]),
    phone('talker', HOST, ['hook(true)']),
  ] });
  assert.equal(result.find('call')[0].outcome, 'busy');
});

test('a program answers with ex and input, and its reads reach its .rx file', () => {
  const result = run({ country: 'us', nodes: [
    node(BELL_5124, 'caller', CALLER, [`assert(dial('${HOST}')) send('HI') expect('!')`]),
    node({ ...DATAPOINT, address: 0o303 }, 'host', HOST, [
      'local function await(bit) while input() & bit == 0 do sleep(0.002) end end',
      "ex('ADR', 210) assert(input() == 255) ex('ADR', node.address)",
      "for _, com in ipairs({'COM2', 'COM3'}) do ex(com, 255) ex(com, 0) end",
      "await(0x20) ex('COM1', 0x10) await(0x80) ex('COM1', 0x11) await(0x08)",
      "for _ = 1, 2 do await(0x02) ex('DATA') input() ex('STATUS') end",
      "ex('WRITE', 33) sleep(1)"]),
  ] });
  assertReceived(result, 'host', 'HI');
});

for (const [caller, host] of [[DATAPOINT, DATAPOINT], [DATAPOINT, BELL_5124], [BELL_5124, DATAPOINT]]) {
  test(`a leased line joins a ${caller.board} to a ${host.board}`, () => {
    const result = run({ country: 'us', leased: { pair: {} }, nodes: [
      node(caller, 'a', 'pair', ["assert(dial('')) send('up') expect('down')"]),
      node(host, 'b', 'pair', ["assert(answer()) expect('up') send('down') sleep(0.1)"]),
    ] });
    assertReceived(result, 'a', 'down');
    assertReceived(result, 'b', 'up');
  });
}

test('mistakes are named', () => {
  const mistakes = {
    "dial, '31', {mode = 'v21'}": 'only bell103',
    "dial, '31', {format = '8E1'}": 'up to 8 bits',
    "dial, '31', {baud = 1200}": 'to 300, not 1200',
    "dial, '-'": 'no digits',
    "ex, 'COM5', 0": 'no command',
    "ex, 'COM1'": 'from 0 to 255, not nil',
    "ex, 'WRITE', 256": 'from 0 to 255, not 256',
  };
  const program = Object.keys(mistakes).map((call) => `log(select(2, pcall(${call})))`);
  const logs = run({ nodes: [node(DATAPOINT, 'a', CALLER, program)] }).find('log');
  Object.values(mistakes).forEach((words, i) => assert.ok(logs[i].text.includes(words), logs[i].text));

  const checked = vaxel(['check', scenarioFile({ nodes: [node({ ...DATAPOINT, address: 211 }, 'a', CALLER, ['sleep(1)'])] })]);
  assert.match(checked.stderr, /cannot have address 211: four jumpers/);
});

test("the printer is the node's console", async () => {
  const server = await serve({ nodes: [node(DATAPOINT, 'a', CALLER, [
    "ex('ADR', 210) ex('COM3', 255) ex('COM3', 0) ex('COM4', 0x40)",
    "for _, byte in ipairs({79, 75}) do wait_port(0xe0, 1, 1) ex('WRITE', byte) end sleep(1000)"])] });
  try {
    const client = await server.connect();
    await until(async () => (await server.state()).nodes[0].seat === 'terminal');
    await client.command({ type: 'watch', terminal: 'a' });
    const shown = () => client.messages.filter((m) => m.type === 'terminal').map((m) => atob(m.bytes)).join('');
    await until(() => shown() === 'OK');
  } finally {
    await server.stop();
  }
});
