// A short soak in each country. tests/bench/soak.bench.mjs runs a whole day.
import assert from 'node:assert/strict';
import test from 'node:test';
import { checkSoak, planSoak, SOAK_FILES } from './support/soak.mjs';
import { run } from './support/vaxel.mjs';

for (const [seed, country] of ['se', 'uk', 'us'].entries()) {
  test(`${country}: amid random calls and faults, undisturbed data arrives whole and every line returns to idle`, () => {
    const { scenario, jobs } = planSoak({ seed, spells: 2, country });
    const outcome = run(scenario, { files: SOAK_FILES, args: ['--quiet'] });
    assert.deepEqual(checkSoak(jobs, outcome), { wrong: [], notIdle: [] });
    assert.ok(outcome.find('fault').length >= 5 && outcome.find('answer').length >= 30, 'too little happened');
  });
}
