// Every tone of every exchange, measured in the recordings of real runs against the published figures.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';

import { bandLevel, bursts, cut, level, RATE, readWav, sines } from './support/audio.mjs';
import { assertNear, run } from './support/vaxel.mjs';

const FRAME_S = 0.02;

// A tone is a list of steps: a pause in ms, or a sound with its length in ms and each sine as [Hz, dBm0].
const sound = (ms, dbm0, ...hz) => ({ ms, parts: hz.map((each) => [each, dbm0]) });
const modulated = (ms, dbm0, hz, by) => ({
  ms,
  parts: [
    [hz - by, dbm0 - 6],
    [hz, dbm0],
    [hz + by, dbm0 - 6],
  ],
});
const STEADY = 3000;
const twice = (step) => [step, 200, step, 2000];

function purr(samples) {
  const harmonics = sines(cut(samples, 0, 3)).slice(0, 10);
  assert.equal(harmonics.length, 10);
  harmonics.forEach(({ hz }, i) => assertNear(hz / (i + 1), 33.3, 0.333, `harmonic ${i + 1}`));
  assertNear(level(cut(samples, 0, 3)), -18, 0.5, 'level');
}

function siren(samples) {
  const hzAt = (t) => sines(cut(samples, t - 0.008, t + 0.008), 3)[0].hz;
  for (const t of [1, 2, 13]) {
    assertNear(hzAt(t), 800, 8, `Hz at ${t} s`);
    assertNear(hzAt(t + 0.5), 3200, 32, `Hz at ${t + 0.5} s`);
  }
  assertNear(level(cut(samples, 0, 0.2)), -24, 0.5, 'first level');
  assertNear(level(cut(samples, 12, 13)), 0, 0.5, 'last level');
}

const sweden = {
  dial: [sound(STEADY, -12, 425)],
  ringback: [sound(1000, -12, 425), 5000],
  busy: [sound(250, -12, 425), 250],
  congestion: [sound(250, -12, 425), 750],
  unobtainable: [sound(332, -12, 950), 24, sound(332, -12, 1400), 24, sound(332, -12, 1800), 2024],
};
const britain = {
  dial: [sound(STEADY, -18, 350, 440)],
  ringback: twice(sound(400, -18, 400, 450)),
  busy: [sound(375, -18, 400), 375],
  congestion: [sound(400, -24, 400), 350, sound(225, -18, 400), 525],
  unobtainable: [sound(STEADY, -18, 400)],
  howler: siren,
};
const offices = {
  'se electronic': sweden,
  'se electromechanical': {
    ...sweden,
    ringback: [sound(1000, -12, 400), 9000],
    unobtainable: [sound(50, -12, 400), 200, sound(50, -12, 400), 200, sound(50, -12, 400), 800],
  },
  'uk electronic': britain,
  'uk electromechanical': {
    ...britain,
    dial: purr,
    ringback: twice(modulated(400, -18, 400, 16.7)),
    busy: [sound(750, -18, 400), 750],
  },
  'us electronic': {
    dial: [sound(STEADY, -13, 350, 440)],
    ringback: [sound(2000, -19, 440, 480), 4000],
    busy: [sound(500, -24, 480, 620), 500],
    congestion: [sound(250, -24, 480, 620), 250],
    unobtainable: [sound(274, -24, 913.8), sound(274, -24, 1370.6), sound(380, -24, 1776.7), 4000],
    howler: [sound(100, -9, 1400, 2060, 2450, 2600), 100],
  },
  'us electromechanical': {
    dial: [modulated(STEADY, -13, 600, 120)],
    ringback: [modulated(2000, -19, 420, 40), 4000],
    busy: [modulated(500, -21, 500, 100), 500],
    congestion: [modulated(250, -21, 500, 100), 250],
    unobtainable: [modulated(250, -21, 500, 100), 250],
    howler: [sound(STEADY, 0, 480)],
  },
};

function checkSines(samples, parts) {
  const found = sines(samples);
  assert.equal(found.length, parts.length, `sines: ${JSON.stringify(found)}`);
  parts.forEach(([hz, dbm0], i) => {
    assertNear(found[i].hz, hz, hz / 100, 'Hz');
    assertNear(found[i].dbm0, dbm0, 0.5, `level of ${hz} Hz`);
  });
}

/** Checks two rounds of the steps: what each sound holds, and where sound and silence meet. */
function checkSteps(samples, steps) {
  const wanted = [];
  let t = 0;
  for (const step of [...steps, ...steps]) {
    const [from, to] = [t, t + (step.ms ?? step) / 1000];
    t = to;
    if (!step.parts) continue;
    checkSines(cut(samples, from, to), step.parts);
    for (const [start, end] of [[from, from + FRAME_S], [to - FRAME_S, to]]) {
      // Where one sine follows another there is no silence to mark the change.
      if (step.parts.length === 1) checkSines(cut(samples, start, end), step.parts);
    }
    if (wanted.at(-1)?.to === from) wanted.at(-1).to = to;
    else wanted.push({ from, to });
  }
  const found = bursts(cut(samples, 0, t));
  assert.equal(found.length, wanted.length, `bursts: ${JSON.stringify(found)}`);
  wanted.forEach(({ from, to }, i) => {
    assertNear(found[i].from, from, FRAME_S, `start of burst ${i + 1}`);
    assertNear(found[i].to, to, FRAME_S, `end of burst ${i + 1}`);
  });
}

const phone = (line, ...program) => ({ name: `phone${line}`, board: 'phone', line, program, process: 'all' });
const caller = (line, number, seconds) =>
  phone(line, 'hook(true)', 'sleep(0.5)', `pulse('${number}')`, `sleep(${seconds})`);
const heardOn = (result, line) => readWav(result.file(`line-${line}.wav`))[1];

// The handset on line 11 is left off, and so goes through dial tone and congestion to the howler.
const lineFor = { dial: '11', congestion: '11', howler: '11', ringback: '12', busy: '13', unobtainable: '14' };

function recordTones(country, era) {
  const nodes = [
    phone('11', 'hook(true)', 'sleep(76)'),
    caller('12', '15', 22),
    caller('13', '11', 5),
    caller('14', '22', 12),
    phone('15', 'sleep(1)'),
  ];
  return run({ country, era, nodes }, { args: ['--record'] });
}

for (const [office, tones] of Object.entries(offices)) {
  describe(office, () => {
    let result;
    for (const [tone, wanted] of Object.entries(tones)) {
      test(tone, () => {
        result ??= recordTones(...office.split(' '));
        const [event] = result.find('tone', { line: lineFor[tone], tone });
        const samples = heardOn(result, event.line).subarray(Math.round(event.t * RATE));
        if (Array.isArray(wanted)) checkSteps(samples, wanted);
        else wanted(samples);
      });
    }
  });
}

test('loss_db weakens tones once and a call at both ends', () => {
  const nodes = [
    phone('11', 'hook(true)', 'sleep(1)', "pulse('12')", 'sleep(4)', "tones('5555')", 'sleep(1)'),
    phone('12', 'sleep(5)', 'hook(true)', 'sleep(5)'),
  ];
  const result = run({ lines: { 11: { loss_db: 7 }, 12: { loss_db: 12 } }, nodes }, { args: ['--record'] });
  const [sent, heard] = readWav(result.file('line-11.wav'));
  checkSines(cut(heard, 0.1, 0.9), [[425, -19]]);
  const { from, to } = bursts(sent).at(-1);
  const arrived = cut(heardOn(result, '12'), from + FRAME_S, to + FRAME_S);
  assertNear(level(cut(sent, from, to)) - level(arrived), 19, 0.1, 'loss');
});

test('noise_dbm0 is white, follows the loss and sounds only off hook', () => {
  const nodes = [phone('11', 'sleep(1)', 'hook(true)', "pulse('1')", 'sleep(10)')];
  const result = run({ lines: { 11: { loss_db: 20, noise_dbm0: -40 } }, nodes }, { args: ['--record'] });
  const heard = heardOn(result, '11');
  const noise = cut(heard, 3, 10);
  assert.equal(level(cut(heard, 0, 1)), -Infinity);
  assertNear(bandLevel(noise, 300, 3400), -40, 0.2, 'noise');
  assertNear(bandLevel(noise, 300, 1850), bandLevel(noise, 1850, 3400), 0.4, 'lower half of the band');
});
