// Calls between offices with real boards, and caller ID as other programs read it from recordings.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import test from 'node:test';
import { bursts, cut, readWav, sines } from './support/audio.mjs';
import { assertNear, example, peer, run } from './support/vaxel.mjs';

const heardOn = (call, line) => readWav(call.file(`line-${line}.wav`))[1];

function assertSines(samples, wanted) {
  const found = sines(samples);
  assert.equal(found.length, wanted.length);
  wanted.forEach((hz, i) => assertNear(found[i].hz, hz, 2, 'frequency'));
}

test('a Swedish 5124 dials a GM870 in London and hears British ringback', () => {
  const call = run(example('international.json'), { args: ['--record'] });
  const [{ t }] = call.find('tone', { line: '7680660', tone: 'ringback' });
  const heard = cut(heardOn(call, '7680660'), t, t + 1.1);
  const rings = bursts(heard);
  assert.equal(rings.length, 2);
  [0.025, 0.625].forEach((from, i) => {
    assertNear(rings[i].from, from, 0.002, 'start, after the trunk');
    assertNear(rings[i].to - rings[i].from, 0.4, 0.003, 'length');
  });
  assertSines(cut(heard, 0.05, 0.4), [400, 450]);
  assert.equal(call.received('host').toString(), 'ANNA\r');
  const [{ to, reached, from_office, to_office }] = call.result.calls;
  assert.deepEqual([to, reached, from_office, to_office], ['0094414960123', '4960123', 'stockholm', 'london']);
  assert.match(call.stdout, /calls 0094414960123: ringing 4960123 in london/);
});

test('ATD9W leaves a private exchange, and V.22bis crosses a trunk with delay and G.711', () => {
  const text = 'The quick brown fox jumps over the lazy dog. '.repeat(20);
  const call = run({
    country: 'us',
    area_code: 312,
    offices: {
      firm: { outside_line: 9 },
      boston: { area_code: 617, trunk: { delay_ms: 60, codec: 'g711', loss_db: 6 }, hunt_groups: { 5550100: ['5550101'] } },
    },
    lines: { 21: { office: 'firm' }, 5550101: { office: 'boston' } },
    nodes: [
      {
        name: 'desk', board: 'ibm2400', line: '21', args: text,
        program: ["send('ATDT9W16175550100\\r')", "expect('CONNECT 2400\\r\\n', 40)", 'sleep(1)', 'send(node.args)', 'expect(node.args, 20)'],
      },
      { name: 'host', board: 'ibm2400', line: '5550101', args: text, program: ['assert(answer())', 'send(expect(node.args, 20))', 'sleep(6)'] },
    ],
  });
  assert.deepEqual(call.find('tone', { line: '21' }).map((e) => e.tone).slice(0, 5), ['dial', 'none', 'dial', 'none', 'ringback']);
  assert.equal(call.result.calls[0].reached, '5550101');
  assert.ok(call.received('desk').toString().includes(text));
});

/** Line 5550100 in `country` calls line 22, which has caller ID. Gives what spandsp reads there. */
function identify(country, { lines = {}, ...more } = {}) {
  const call = run({
    country,
    ...more,
    lines: { 5550100: { hot_line: 22, name: 'ADA LOVELACE', ...lines }, 22: { caller_id: true, loss_db: 6 } },
    nodes: [{ name: 'ada', board: 'phone', line: '5550100', program: ['hook(true)', 'sleep(7)'] }],
  }, { args: ['--record'] });
  const heard = heardOn(call, '22');
  const fields = execFileSync(peer('spandsp_caller_id'), [country], { input: heard, encoding: 'utf8' });
  return { call, heard, sound: bursts(heard), rings: call.find('ring').map((e) => e.t), fields: fields.trimEnd().split('\n') };
}

test('US caller ID comes between the first two rings', () => {
  const { call, fields, sound, rings } = identify('us', { area_code: 312 });
  assert.deepEqual(fields, ['1 01011200', '2 3125550100', '7 ADA LOVELACE']);
  assertNear(sound[0].from, rings[0] + 2.5, 0.002, 'start');
  assert.ok(sound.at(-1).to < rings[1] - 0.2);
  const [{ t, number, name, signalling }] = call.find('caller_id');
  assert.deepEqual([number, name, signalling], ['3125550100', 'ADA LOVELACE', 'bell202']);
  assertNear(t, sound[0].from, 0.002, 'time of the event');
});

test('UK caller ID is a reversal, an alert tone and V.23, before ringing', () => {
  const { call, heard, fields, sound: [alert, data], rings } = identify('uk', { area_code: '01' });
  assert.deepEqual(fields, ['17 \x01', '1 01011200', '2 015550100', '7 ADA LOVELACE']);
  const [reversal] = call.find('feed', { line: '22', polarity: -1 });
  assert.ok(alert.from - reversal.t >= 0.1 && data.from - alert.to >= 0.045 && rings[0] > data.to);
  assertNear(alert.to - alert.from, 0.099, 0.011, 'length of the alert');
  assertSines(cut(heard, alert.from, alert.to), [2130, 2750]);
});

test('Swedish caller ID is DTMF before ringing, and gives a foreign number in full', () => {
  const offices = { london: { country: 'uk', area_code: '01' } };
  const { fields, sound, rings } = identify('se', { area_code: 8, offices, lines: { office: 'london', hot_line: '010 46 8 22' } });
  assert.deepEqual(fields, [`${'A'.charCodeAt(0)} 0094415550100`]);
  assert.ok(sound.at(-1).to < rings[0]);
});

test('an extension that calls out has no number to give', () => {
  const { fields } = identify('us', { offices: { firm: { outside_line: 9 } }, lines: { office: 'firm', hot_line: 922 } });
  assert.equal(fields[1], '4 O');
});
