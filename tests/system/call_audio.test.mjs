// Recorded calls, judged by measurement and by minimodem.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { RATE, bursts, cut, readWav, sines } from './support/audio.mjs';
import { CALLER, HOST, assertReceived, call, converse, jumpersFor, lua, modem, phone, randomBytes }
  from './support/calls.mjs';
import { assertNear, run, scratch } from './support/vaxel.mjs';

// Baud, mark and space in Hz, of the caller and of the host.
const CHANNELS = {
  v21: [[300, 980, 1180], [300, 1650, 1850]],
  v23: [[75, 390, 450], [1200, 1300, 2100]],
  bell103: [[300, 1270, 1070], [300, 2225, 2025]],
  bell202: [[1200, 1200, 2200], [1200, 1200, 2200]],
};
const PEER_RATE = 48000; // minimodem needs a whole number of samples in a bit
const skip = spawnSync('minimodem', ['--version']).error && 'minimodem is not installed';

function tool(program, args, input) {
  const ended = spawnSync(program, args.map(String), { input });
  assert.equal(ended.status, 0, `${program}: ${ended.error ?? ended.stderr}`);
  return ended.stdout;
}

const minimodem = (way, [baud, mark, space], file, input, ...more) =>
  tool('minimodem', [way, '-q', '-8', '-M', mark, '-S', space, '-R', PEER_RATE, '-f', file, ...more, baud], input);

test('auto-answer is 1.9 s of silence and 3 s of 2100 Hz', () => {
  const result = converse('v21', 'up', 'down', { args: ['--record'] });
  const [sent] = readWav(result.file(`line-${HOST}.wav`));
  const { from } = bursts(sent)[0];
  assertNear(from - result.find('off_hook', { line: HOST })[0].t, 1.9, 0.02, 'the silence');
  const tones = sines(cut(sent, from, from + 2.98));
  assert.equal(tones.length, 1);
  assertNear(tones[0].hz, 2100, 2, 'the answer tone');
  assertNear(sines(cut(sent, from + 2.98, from + 3))[0].hz, 2100, 21, 'its last 20 ms');
  assertNear(sines(cut(sent, from + 3.005, from + 3.025))[0].hz, 1650, 16, 'the carrier after it');
});

for (const [mode, [calling, answering]] of Object.entries(CHANNELS)) {
  test(`${mode}: minimodem decodes both recorded channels`, { skip }, () => {
    const [up, down] = [randomBytes(100, 'up'), randomBytes(100, 'down')];
    const say = (bytes) => `log('from') send(${lua(bytes)}) sleep(0.02) log('to')`;
    const result = call([`assert(dial('${HOST}', {mode = '${mode}'}))`, say(up), 'receive(100, 30) sleep(1)'],
      [`assert(answer({mode = '${mode}'}))`, 'receive(100, 30) sleep(1)', say(down), 'sleep(1)'],
      { options: jumpersFor(mode), args: ['--record'] });
    for (const [node, line, channel, bytes] of [['caller', CALLER, calling, up], ['host', HOST, answering, down]]) {
      const [from, to] = result.find('log', { node }).map((e) => Math.round(e.t * RATE));
      const clip = path.join(scratch(), 'clip.wav');
      tool('sox', ['-R', result.file(`line-${line}.wav`), clip, 'remix', 1, 'trim', `${from - RATE / 5}s`, `=${to}s`,
        'rate', PEER_RATE]);
      assert.equal(minimodem('--rx', channel, clip).toString('hex'), bytes.toString('hex'), node);
    }
  });

  test(`${mode}: the card decodes minimodem, played by a phone`, { skip }, () => {
    const [bytes, folder] = [randomBytes(100, mode), scratch()];
    const [data, lead, whole] = ['data.wav', 'lead.wav', 'whole.wav'].map((name) => path.join(folder, name));
    minimodem('--tx', calling, data, bytes, '--volume', 0.15);
    tool('sox', ['-R', '-n', '-r', PEER_RATE, '-b', 16, lead, 'synth', 8, 'sine', calling[1], 'vol', 0.15]);
    tool('sox', ['-R', lead, data, whole]);
    const result = run({ nodes: [
      phone('player', CALLER, [`hook(true) sleep(1) pulse('${HOST}') play('call.wav') hook(false)`]),
      modem('host', HOST, [`assert(answer({mode = '${mode}'}))`, 'receive(200, 30)'], jumpersFor(mode)),
    ] }, { files: { 'call.wav': fs.readFileSync(whole) } });
    assertReceived(result, 'host', bytes);
  });
}
