// Reads, writes and measures recordings. It shares no code or table with the programs under test.
import assert from 'node:assert/strict';
import fs from 'node:fs';

export const RATE = 8000;

// G.711: a full-scale sine is +3.14 dBm0.
const FULL_SCALE_DBM0 = 3.14;
const toDbm0 = (meanSquare) => 10 * Math.log10(meanSquare / (32768 ** 2 / 2)) + FULL_SCALE_DBM0;

/** The channels of a 16-bit, 8 kHz WAV file, each an Int16Array. */
export function readWav(file) {
  const bytes = fs.readFileSync(file);
  assert.equal(bytes.toString('latin1', 0, 4) + bytes.toString('latin1', 8, 12), 'RIFFWAVE', file);
  const chunks = {};
  for (let at = 12; at + 8 <= bytes.length;) {
    const size = bytes.readUInt32LE(at + 4);
    chunks[bytes.toString('latin1', at, at + 4)] = bytes.subarray(at + 8, at + 8 + size);
    at += 8 + size + (size % 2);
  }
  const { 'fmt ': format, data } = chunks;
  assert.deepEqual([format.readUInt32LE(4), format.readUInt16LE(14)], [RATE, 16], `rate and width of ${file}`);
  const count = format.readUInt16LE(2);
  return Array.from({ length: count }, (_, channel) => {
    const samples = new Int16Array(data.length / 2 / count);
    for (let i = 0; i < samples.length; i++) samples[i] = data.readInt16LE(2 * (i * count + channel));
    return samples;
  });
}

/** A 16-bit WAV file. The samples of its channels take turns. */
export function wavBytes(samples, { rate = RATE, channels = 1 } = {}) {
  const head = Buffer.from('RIFF....WAVEfmt ....................data....');
  const data = Buffer.from(Int16Array.from(samples, Math.round).buffer);
  const block = 2 * channels;
  const words = { 4: 36 + data.length, 16: 16, 20: 1 | (channels << 16), 24: rate, 28: block * rate, 32: block | (16 << 16), 40: data.length };
  for (const [at, value] of Object.entries(words)) head.writeUInt32LE(value, Number(at));
  return Buffer.concat([head, data]);
}

/** The samples between two times in seconds, which must lie within the recording. */
export function cut(samples, from, to) {
  const [first, end] = [Math.round(from * RATE), Math.round(to * RATE)];
  assert.ok(first >= 0 && first < end && end <= samples.length, `${from} to ${to} s is outside the recording`);
  return samples.subarray(first, end);
}

/** The level of all the samples, in dBm0. */
export function level(samples) {
  return toDbm0(samples.reduce((sum, value) => sum + value * value, 0) / samples.length);
}

function fft(re, im) {
  const size = re.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i < j) [re[i], re[j], im[i], im[j]] = [re[j], re[i], im[j], im[i]];
  }
  for (let half = 1; half < size; half *= 2) {
    for (let k = 0; k < half; k++) {
      const cos = Math.cos((Math.PI * k) / half);
      const sin = -Math.sin((Math.PI * k) / half);
      for (let a = k, b = k + half; a < size; a += 2 * half, b += 2 * half) {
        const turnedRe = re[b] * cos - im[b] * sin;
        const turnedIm = re[b] * sin + im[b] * cos;
        re[b] = re[a] - turnedRe;
        im[b] = im[a] - turnedIm;
        re[a] += turnedRe;
        im[a] += turnedIm;
      }
    }
  }
}

/** Through a Hann window, padded at least twofold. A sine's highest bin holds about its mean square. */
function spectrum(samples) {
  const size = 2 ** Math.ceil(Math.log2(2 * samples.length));
  const [re, im] = [new Float64Array(size), new Float64Array(size)];
  samples.forEach((value, i) => {
    re[i] = value * Math.sin((Math.PI * i) / samples.length) ** 2;
  });
  fft(re, im);
  const power = re.subarray(0, size / 2).map((_, k) => (8 * (re[k] ** 2 + im[k] ** 2)) / samples.length ** 2);
  return { power, binHz: RATE / size, noiseBins: (1.5 * size) / samples.length };
}

/** The level between two frequencies, in dBm0. */
export function bandLevel(samples, lowHz, highHz) {
  const { power, binHz, noiseBins } = spectrum(samples);
  const band = power.subarray(Math.round(lowHz / binHz), Math.round(highHz / binHz));
  return toDbm0(band.reduce((sum, value) => sum + value, 0) / noiseBins);
}

/** Each sine within `rangeDb` of the strongest, as {hz, dbm0}, from the lowest frequency up. */
export function sines(samples, rangeDb = 20) {
  const { power, binHz } = spectrum(samples);
  const db = power.map(toDbm0);
  const floor = db.reduce((a, b) => Math.max(a, b)) - rangeDb;
  const found = [];
  for (let k = 1; k < db.length - 1; k++) {
    const [left, top, right] = db.subarray(k - 1, k + 2);
    if (top < floor || top <= left || top < right) continue;
    const offset = (left - right) / (2 * (left - 2 * top + right)); // of the parabola through the three
    found.push({ hz: (k + offset) * binHz, dbm0: top - ((left - right) * offset) / 4 });
  }
  return found;
}

/** The stretches of sound, as {from, to} in seconds. Silence is `gap` seconds or more below `threshold`. */
export function bursts(samples, { threshold = 30, gap = 0.015 } = {}) {
  const found = [];
  samples.forEach((value, i) => {
    if (Math.abs(value) < threshold) return;
    const last = found.at(-1);
    if (last && i / RATE - last.to < gap) last.to = (i + 1) / RATE;
    else found.push({ from: i / RATE, to: (i + 1) / RATE });
  });
  return found;
}
