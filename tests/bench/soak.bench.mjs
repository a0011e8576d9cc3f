// 24 simulated hours of random calls and faults on 100 lines, with every board.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { childrenOf } from '../system/support/memory.mjs';
import { checkSoak, planSoak, SOAK_FILES, SPELL_EVERY_S } from '../system/support/soak.mjs';
import { readRun, scenarioFile, scratch, vaxelPath } from '../system/support/vaxel.mjs';
import { atMost } from './measuring.mjs';
import { privateKilobytes } from './town.mjs';

/** Gives the results, and the private memory in kB of the exchange and its endpoint at each second of the run. */
async function runWatched(scenario) {
  const out = path.join(scratch(), 'out');
  const child = spawn(vaxelPath, ['run', scenarioFile(scenario, SOAK_FILES), '--quiet', '--out', out], { stdio: ['ignore', 2, 2] });
  const memory = [];
  const watcher = setInterval(() => {
    try {
      memory.push({ exchange: privateKilobytes(child.pid), endpoint: privateKilobytes(childrenOf(child.pid)[0]) });
    } catch {
      // It is starting or ending.
    }
  }, 1000);
  const [status] = await once(child, 'close');
  clearInterval(watcher);
  assert.equal(status, 0);
  return { memory, ...readRun(out) };
}

export default async function* measure() {
  const { scenario, jobs } = planSoak({ seed: 1, spells: (24 * 3600) / SPELL_EVERY_S });
  const outcome = await runWatched(scenario);
  const { wrong, notIdle } = checkSoak(jobs, outcome);
  for (const failure of [...wrong, ...notIdle]) console.error(JSON.stringify(failure));

  const undisturbed = [...jobs.values()].filter(({ wanted }) => wanted).length;
  yield { what: '24 hours on 100 lines and a sling', measured: `${outcome.result.calls.length} calls, ${outcome.find('fault').length} faults` };
  yield atMost('Undisturbed ends of calls, and polls, with a wrong outcome or byte', wrong.length, 0, `of ${undisturbed}`);
  yield atMost('Lines not idle after a busy spell', notIdle.length, 0, 'times');

  const quarter = outcome.memory.length / 4;
  for (const part of ['exchange', 'endpoint']) {
    const most = (nth) => Math.max(...outcome.memory.slice((nth - 1) * quarter, nth * quarter - 1).map((sample) => sample[part]));
    yield atMost(`Memory of the ${part} in the last quarter, against the second`, most(4) / most(2), 1.1, `times (${most(4)} kB)`);
  }
}
