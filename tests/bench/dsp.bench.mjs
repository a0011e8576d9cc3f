import { execFileSync } from 'node:child_process';
import { peer } from '../system/support/vaxel.mjs';
import { atLeast } from './measuring.mjs';

export default function* measure() {
  for (const line of execFileSync(peer('dsp_bench'), { encoding: 'utf8' }).trim().split('\n')) {
    const { what, mode, speed: [ours, theirs], heard } = JSON.parse(line);
    if (what.endsWith('receiver') && heard.includes(0)) throw new Error(`a receiver heard nothing: ${line}`);
    const name = mode ? `${what}, \`${mode}\`` : what;
    yield atLeast(`${name}, at ${ours} million samples a CPU second`, ours / theirs, what.includes('chip') ? 2 : 1.5, 'times spandsp');
  }
}
