// Vaxel as `cmake --install` leaves it, used from another folder.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { serve, until } from './support/serving.mjs';
import { build, root, scratch } from './support/vaxel.mjs';

const prefix = path.join(scratch(), 'my växel');
const installed = (...names) => path.join(prefix, ...names);
const cwd = scratch();
const env = { ...process.env, PATH: `${installed('bin')}:${process.env.PATH}`, LC_ALL: 'C.UTF-8', MANWIDTH: '80' };

/** The output of a command that must succeed without a warning. */
function output(program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: 'utf8' });
  assert.deepEqual({ status, stderr }, { status: 0, stderr: '' }, stdout);
  return stdout;
}

output('cmake', '--install', build, '--prefix', prefix);
const commands = output('vaxel', '--help').match(/(?<=^ {2})\w+/gm);

test('it runs a call and a sling', () => {
  output('vaxel', 'new', 'call');
  assert.match(output('vaxel', 'run', 'call.json'), /anna receives "Hej, Anna!"/);
  assert.match(output('vaxel', 'run', installed('share/vaxel/examples/first-call.json')), /WELCOME, ANNA/);
  output('vaxel', 'run', installed('share/vaxel/examples/sling-registers.json'), '--out', 'sling');
  const { nodes } = JSON.parse(fs.readFileSync(path.join(cwd, 'sling/result.json'), 'utf8'));
  assert.ok(nodes[0].cards[0].sent > 0);
});

test('it serves the dashboard', async (t) => {
  const server = await serve(null, { program: installed('bin/vaxel'), cwd });
  t.after(() => server.stop());
  assert.equal(fs.readlinkSync(`/proc/${server.pid}/exe`), fs.realpathSync(installed('bin/vaxel')));
  assert.match(String((await server.get('/')).body), /app\.js/);
  assert.equal((await server.get('/app.js')).status, 200);
  await until(async () => (await server.state()).t > 0);
});

test('the manual finds the examples, and the schema is there', () => {
  for (const [copy, source] of [['share/doc/vaxel/docs/../examples/README.md', 'examples/README.md'],
    ['share/doc/vaxel/docs/install.md', 'docs/install.md'], ['share/vaxel/scenario.schema.json', 'docs/scenario.schema.json']])
    assert.deepEqual(fs.readFileSync(installed(copy)), fs.readFileSync(path.join(root, source)));
});

test('each package that the dashboard bundles has its notice', () => {
  const { packages } = JSON.parse(fs.readFileSync(path.join(root, 'web/package-lock.json'), 'utf8'));
  const bundled = Object.keys(packages).filter((name) => name && !packages[name].dev && !name.includes('esbuild'));
  assert.ok(bundled.includes('node_modules/preact'));
  for (const name of bundled) assert.ok(fs.existsSync(installed(name.replace('node_modules', 'share/doc/vaxel/licences'))), name);
});

test('each man page holds all of its --help, and renders without a warning', () => {
  const pages = [...fs.readdirSync(installed('bin')).map((name) => [name]), ...commands.map((name) => ['vaxel', name])];
  const squeeze = (text) => text.replace(/^(Usage|Example):|[\s`]/g, '');
  assert.deepEqual(fs.readdirSync(installed('share/man/man1')).sort(), pages.map((words) => `${words.join('-')}.1`).sort());
  for (const words of pages) {
    const page = output('groff', '-man', '-ww', '-Tutf8', '-P-cbou', installed(`share/man/man1/${words.join('-')}.1`));
    for (const line of output(...words, '--help').split('\n')) assert.ok(squeeze(page).includes(squeeze(line)), line);
  }
  assert.match(output('man', '--warnings', '-l', installed('share/man/man1/vaxel-run.1')), /OPTIONS[^]*--set PATH=VALUE\n +Change/);
});

test('bash completes commands, options and modes', () => {
  const script = 'source "$0/$1"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); [[ $(complete -p "$1") =~ -F\\ ([^ ]+) ]]; '
    + '"${BASH_REMATCH[1]}"; echo "${COMPREPLY[*]}"';
  const complete = (line) => output('bash', '-c', script, installed('share/bash-completion/completions'), ...line.split(' ')).trim();
  assert.equal(complete('vaxel '), commands.join(' '));
  assert.equal(complete('vaxel s'), 'serve sweep');
  assert.equal(complete('vaxel --v'), '--version');
  assert.equal(complete('vaxel run call.json --se'), '--seed --set');
  assert.equal(complete('vaxel encode --mode v21'), 'v21-originate v21-answer');
  assert.equal(complete('vaxel decode --mode dt'), 'dtmf');
  assert.equal(complete('vaxel-endpoint --c'), '--connect');
  assert.equal(complete('vaxel run ca'), '', 'file names are left to the shell');
});
