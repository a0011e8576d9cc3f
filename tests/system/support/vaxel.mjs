// Runs the built programs as a user would, in scratch folders that vanish when the test file ends.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../../..', import.meta.url));
export const build = process.env.VAXEL_BUILD ?? path.join(root, 'build');
export const vaxelPath = path.join(build, 'bin', 'vaxel');
export const example = (name) => path.join(root, 'examples', name);
export const peer = (name) => path.join(build, 'tests', name);

const scratchRoot = fs.mkdtempSync(path.join(os.tmpdir(), 'vaxel-test-'));
process.on('exit', () => fs.rmSync(scratchRoot, { recursive: true, force: true }));

/** A new folder holding `files`, a map from name to content. */
export function scratch(files = {}) {
  const folder = fs.mkdtempSync(path.join(scratchRoot, 'case-'));
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}

/** Runs `vaxel` to its end. Gives status, stdout and stderr. */
export function vaxel(args, options = {}) {
  return spawnSync(vaxelPath, args, { encoding: 'utf8', timeout: 200_000, maxBuffer: 1 << 28, ...options });
}

/** The path of a scenario given as a path or as an object, which is saved beside `files`. */
export function scenarioFile(scenario, files = {}) {
  if (typeof scenario === 'string') return scenario;
  const text = JSON.stringify({ version: 1, country: 'se', ...scenario }, null, 1);
  return path.join(scratch({ ...files, 'scenario.json': text }), 'scenario.json');
}

/** What a run left in its --out folder. */
export function readRun(out) {
  const file = (name) => path.join(out, name);
  const events = fs.readFileSync(file('events.jsonl'), 'utf8').split('\n').filter(Boolean).map((l) => JSON.parse(l));
  return {
    file,
    events,
    result: JSON.parse(fs.readFileSync(file('result.json'), 'utf8')),
    received: (node) => fs.readFileSync(file(`${node}.rx`)),
    /** The events of a type whose members equal those of `where`. */
    find: (type, where = {}) =>
      events.filter((e) => e.type === type && Object.entries(where).every(([key, value]) => e[key] === value)),
  };
}

/** Runs a scenario, checks its exit status and gives its output and results. */
export function run(scenario, { args = [], files = {}, status = 0 } = {}) {
  const out = path.join(scratch(), 'out');
  const ended = vaxel(['run', scenarioFile(scenario, files), '--out', out, ...args]);
  assert.equal(ended.status, status, `${ended.stdout.slice(-4000)}\n${ended.stderr}`);
  return { stdout: ended.stdout, stderr: ended.stderr, ...readRun(out) };
}

export function assertNear(value, wanted, margin, what = 'value') {
  assert.ok(Math.abs(value - wanted) <= margin, `${what} is ${value}, not ${wanted} ± ${margin}`);
}
