// How line settings are given: by direction, by preset, by a fault and by a command.
import assert from 'node:assert/strict';
import path from 'node:path';
import test from 'node:test';
import { serve, until } from './support/serving.mjs';
import { readRun, run, scratch } from './support/vaxel.mjs';

const card = (name, line, program) => ({ name, board: 'ibm2400', line, program, process: 1 });
const swap = ["local data = ('0123456789abcdef'):rep(75)", 'assert(send(data))', 'assert(receive(#data, 10) == data)', 'sleep(1)'];

for (const preset of ['good-local', 'long-rural', 'satellite', 'voip']) {
  test(`a call at 2400 bit/s works from and to a ${preset} line`, () => {
    for (const line of ['21', '22']) {
      run({
        lines: { [line]: { preset } },
        nodes: [card('caller', '21', ["assert(at('ATD22') == 'CONNECT 2400')", ...swap]), card('called', '22', ['assert(answer())', ...swap])],
      });
    }
  });
}

test('a change of echo_db reaches the board, and ends', () => {
  // The far signal arrives 28 dB down, so an echo at full strength drowns it.
  const modem = (name, line, program) => ({ name, board: '5124', line, program, process: 1 });
  const text = 'THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG';
  const heard = (faults) => run({
    faults: [{ kind: 'change', line: '22', at: 18, settings: { from_subscriber: { loss_db: 28 } } }, ...faults],
    lines: { 21: { echo_db: 60 }, 22: {} },
    nodes: [
      modem('caller', '21', ["assert(dial('22'))", 'sleep(20 - now())', "send(('U'):rep(100))", 'sleep(30 - now())']),
      modem('called', '22', ['assert(answer())', 'sleep(20 - now())', `send('${text}')`, 'sleep(30 - now())']),
    ],
  }).received('caller').toString('latin1');
  const change = (times) => [{ kind: 'change', line: '21', settings: { echo_db: 0 }, ...times }];
  assert.equal(heard([]), text);
  assert.notEqual(heard(change({ at: 19 })), text);
  assert.equal(heard(change({ at: 0, for: 1 })), text);
});

test('set_line takes any settings, and the state and the events tell of them', async (t) => {
  const out = path.join(scratch(), 'out');
  const scenario = { offices: { london: { country: 'uk', area_code: '01' } }, nodes: [{ name: 'a', board: 'phone', line: '11' }], lines: { 12: {} } };
  const server = await serve(scenario, { args: ['--out', out] });
  t.after(() => server.stop());
  const obey = async (command) => assert.deepEqual((await server.control(command)).json(), { ok: true });
  const set = async (settings) => {
    await obey({ type: 'set_line', line: '11', ...settings });
    return (await server.state()).lines[0].settings;
  };

  const { keys, presets } = (await server.state()).line_settings;
  for (const { key, choices, min, max, default: usual } of keys) {
    const value = choices?.at(-1) ?? (max === usual ? min : max) ?? '12';
    assert.deepEqual(await set({ preset: 'perfect', [key]: value }), { [key]: value });
    assert.deepEqual(await set({ [key]: null }), {});
  }
  for (const { name, settings } of presets) assert.deepEqual(await set({ preset: name }), { ...settings, ...(settings.codec && { codec: 'alaw' }) });
  assert.deepEqual(await set({ preset: 'perfect', from_subscriber: { loss_db: 9 } }), { from_subscriber: { loss_db: 9 } });
  assert.deepEqual(await set({ loss_db: 4 }), { loss_db: 4 });
  assert.match((await server.control({ type: 'set_line', line: '11', loss_db: 5, los_db: 1 })).json().error, /did you mean "loss_db"/);
  assert.match((await server.control({ type: 'set_line', line: '11', crosstalk_from: '99' })).json().error, /no line 99/);

  await obey({ type: 'set_line', trunk: 'london', incoming: { delay_ms: 30 } });
  await obey({ type: 'fault', fault: { kind: 'change', trunk: true, settings: { loss_db: 2 } } });
  await until(async () => (await server.state()).offices[0].trunk.loss_db === 2);
  const state = await server.state();
  assert.deepEqual(state.offices[1], { name: 'london', trunk: { incoming: { delay_ms: 30 } } });
  assert.deepEqual(state.lines.map((line) => [line.settings, line.faults]), [[{ loss_db: 4 }, []], [{}, []]]);
  await server.stop();
  const { find } = readRun(out);
  assert.deepEqual(find('trunk_changed').map((event) => event.office), ['london', undefined]);
  assert.equal(find('fault', { kind: 'change', trunk: true }).length, 1);
});
