import { execFileSync } from 'node:child_process';
import { peer } from '../system/support/vaxel.mjs';
import { atLeast } from './measuring.mjs';

export default function* measure() {
  const figures = JSON.parse(execFileSync(peer('v22_bench'), { encoding: 'utf8' }));
  for (const [rate, most] of [[2400, 12.7], [1200, 5.8]]) {
    const [ours, theirs] = figures[`snr_${rate}`];
    yield {
      what: `SNR for a bit error rate of 1e-4 at ${rate} bit/s`,
      measured: `${ours.toFixed(1)} dB (spandsp: ${theirs.toFixed(1)})`,
      goal: `${most} or less`,
      met: ours <= most,
    };
  }
  for (const [line, good] of Object.entries(figures.calls)) {
    yield atLeast(`Calls at 2400 bit/s with no error, ${line}`, good, 99, 'of 100');
  }
  const [ours, theirs] = figures.speed;
  yield atLeast(`A pair of V.22bis modems, at ${ours} million samples a CPU second`, ours / theirs, 2, 'times spandsp');
}
