// `vaxel new`.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { run, scratch, vaxel, vaxelPath } from './support/vaxel.mjs';

test('the new scenario makes a call with text both ways', () => {
  const cwd = scratch();
  assert.equal(vaxel(['new', 'call'], { cwd }).status, 0);
  const call = run(path.join(cwd, 'call.json'));
  assert.equal(String(call.received('bo')), 'Hej, Bo!');
  assert.equal(String(call.received('anna')), 'Hej, Anna!');
});

test('the command that it prints runs the file, whatever its name', () => {
  for (const name of ['call.json', "Åsa's $HOME call", '-dash', "tab\tand\\'\x1b[0m"]) {
    const cwd = scratch();
    const { stdout } = vaxel(['new', '--', name], { cwd });
    assert.deepEqual(fs.readdirSync(cwd), [name.replace(/(\.json)?$/, '.json')]);
    assert.ok(!stdout.includes('\x1b'));
    const ran = spawnSync('bash', ['-c', stdout.split('\n')[1]], { cwd, encoding: 'utf8' });
    assert.equal(ran.status, 0, ran.stderr);
    assert.match(ran.stdout, /Hej, Anna!/);
  }
});

test('it overwrites nothing, and says why it cannot write', () => {
  const cwd = scratch({ 'mine.json': 'mine' });
  fs.symlinkSync('absent', path.join(cwd, 'link.json'));
  for (const [name, cause] of [['mine', /mine\.json exists/], ['link', /exists/], ['no/call', /No such file/], ['', /names no file/]]) {
    const ended = vaxel(['new', name], { cwd });
    assert.equal(ended.status, 2);
    assert.match(ended.stderr, cause);
  }
  const limited = spawnSync('bash', ['-c', 'ulimit -f 0; "$0" new call', vaxelPath], { cwd, encoding: 'utf8' });
  assert.equal(limited.status, 3);
  assert.match(limited.stderr, /cannot write call\.json: File too large/);
  assert.deepEqual(fs.readdirSync(cwd).sort(), ['link.json', 'mine.json']);
  assert.equal(fs.readFileSync(path.join(cwd, 'mine.json'), 'utf8'), 'mine');
});
