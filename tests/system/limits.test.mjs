// The stated limits of scenarios, programs and directories: just past each and far past, under caps on memory and CPU time.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { build, scratch, vaxelPath } from './support/vaxel.mjs';

const kB = 1024;
const MB = 1024 * kB;
// The sanitizers reserve terabytes of address space, and are several times slower.
const sanitized = /^VAXEL_SANITIZE:BOOL=ON/m.test(fs.readFileSync(path.join(build, 'CMakeCache.txt'), 'utf8'));
const CAPS = sanitized ? ['--cpu=60'] : ['--cpu=10', `--as=${768 * MB}`];

/** A number in `files` is the size of a file with nothing written in it. */
function capped(command, files) {
  const cwd = scratch();
  for (const [name, content] of Object.entries(files)) {
    const isSize = typeof content === 'number';
    fs.writeFileSync(path.join(cwd, name), isSize ? '' : content);
    if (isSize) fs.truncateSync(path.join(cwd, name), content);
  }
  const ended = spawnSync('prlimit', [...CAPS, vaxelPath, command, 's.json'], { cwd, encoding: 'utf8', maxBuffer: 64 * MB });
  assert.ifError(ended.error);
  fs.rmSync(cwd, { recursive: true });
  return { status: ended.status, said: (ended.stdout + ended.stderr).slice(-4000) };
}

/** Tests that `filesOf(amount)` is refused with the message at limit + 1 and at `far`. */
function refuses(command, status, [what, limit, far, message, filesOf]) {
  test(`${what}: more than ${limit} is refused`, () => {
    for (const amount of [limit + 1, far]) {
      const ended = capped(command, filesOf(amount));
      assert.match(ended.said, message, `${amount}: ${ended.said}`);
      assert.equal(ended.status, status);
    }
  });
}

const node = (keys) => ({ name: 'a', board: 'phone', line: '1', ...keys });
const top = (keys) => ({ 's.json': JSON.stringify({ nodes: [node()], ...keys }) });
const alone = (keys) => top({ nodes: [node(keys)] });
const list = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1));
const named = (count, prefix = 'n') => Object.fromEntries(list(count, (i) => [prefix + i, {}]));
const x = (count) => 'x'.repeat(count);
const modules = (count) => Object.fromEntries(list(count, (i) => [`m${i}.lua`, `require 'm${i + 1}'`]));

for (const row of [
  ['bytes of a scenario', 16 * MB, 4096 * MB, /larger than 16 MB/, (n) => ({ 's.json': n })],
  ['values', 2e6, 5e6, /more than 2,000,000 values/, (n) => ({ 's.json': `[${'"",'.repeat(n - 1)}]` })],
  ['nesting', 32, 1e6, /nested more than 32 deep/, (n) => ({ 's.json': '['.repeat(n) + ']'.repeat(n) })],
  ['characters of a number', 60, 1e6, /too large or too long/, (n) => ({ 's.json': `{"seed": ${'1'.repeat(n)}}` })],
  ['copies', 20000, 1e15, /count must be a whole number from 1 to 20000/, (count) => alone({ count })],
  ['nodes', 20000, 2e7, /at most 20000 nodes/, (n) => top({ nodes: [node(), ...list(Math.ceil(n / 20001), () => node({ count: 20000 }))] })],
  ['lines', 50000, 200000, /at most 50000 lines/, (n) => top({ lines: named(n, '') })],
  ['offices', 1000, 50000, /at most 1000 offices/, (n) => top({ offices: named(n) })],
  ['slings', 1000, 50000, /at most 1000 slings/, (n) => top({ slings: named(n) })],
  ['SIP gateways', 64, 50000, /at most 64 SIP gateways/, (n) => top({ sip: named(n) })],
  ['stations', 1000, 20000, /at most 1000 stations/, (count) => top({ slings: { s: {} }, nodes: [{ name: 'a', board: 4073, sling: 's', count }] })],
  ['faults', 100000, 500000, /at most 100000 faults/, (n) => top({ faults: Array(n).fill({}) })],
  ['cards', 8, 100000, /from 1 to 8 cards/, (n) => top({ nodes: [{ name: 'a', cards: Array(n).fill({}) }] })],
  ["bytes of a node's name", 64, MB, /name has at most 64 bytes/, (n) => alone({ name: x(n) })],
  ["bytes of a sling's name", 64, MB, /name has at most 64 bytes/, (n) => top({ slings: { [x(n)]: {} } })],
  ['digits', 20, MB, /use 1 to 20 digits/, (n) => alone({ line: '1'.repeat(n) })],
  ['words of a command', 256, 100000, /at most 256 texts/, (n) => alone({ board: 5124, host: Array(n).fill('x') })],
  ['bytes of args', 64 * kB, 4 * MB, /args is larger than 64 kB/, (n) => alone({ args: x(n - 2) })],
  ['bytes of a program', MB, 4096 * MB, /larger than 1 MB/, (n) => ({ ...alone({ program: 'p.lua' }), 'p.lua': n })],
  ['bytes of a list of lines', MB, 4 * MB, /larger than 1 MB/, (n) => alone({ program: [x(n)] })],
  ['bytes of a required file', MB, 4096 * MB, /larger than 1 MB/, (n) => ({ ...alone({ program: ["require 'm'"] }), 'm.lua': n })],
  ['required files', 64, 500, /more than 64 files/, (n) => ({ ...alone({ program: ["require 'm1'"] }), ...modules(n) })],
  ['copies of 64 kB of text', 4096, 20000, /more than 256 MB/, (count) => alone({ count, args: `{i}${x(64 * kB - 7)}` })],
  ['nesting in Lua', 200, 400000, /p\.lua:1: .*(overflow|levels)|C stack overflow/, (n) => ({ ...alone({ program: 'p.lua' }), 'p.lua': `x = ${'('.repeat(n)}1${')'.repeat(n)}` })],
]) refuses('check', 2, row);

const program = (text) => alone({ disk: '.', program: [text] });
const directory = (name, content) => ({ ...program(`assert(require('directory').read('${name}'))`), [name]: content });
const DIAL_HEAD = 'Configuration Speed 75 3000 Transmit 8470 84 Receive 8470 84 Modem Gemini 80 Command Program a b c d e f g h Telephone\n';

for (const row of [
  ['MB of memory', 64, 2000, /out of memory.*64 MB/, (n) => program(`local text = string.rep(('x'):rep(1 << 20), ${n})`)],
  ['million instructions at one time', 100, 1e9, /endless loop/, (n) => program(`for _ = 1, ${n} * 1000000 do end`)],
  ['log lines at one time', 10000, 1e12, /endless loop/, (n) => program(`for _ = 1, ${n} do log('') end`)],
  ['console bytes at one time', 1e6, 1e12, /console/, (n) => program(`for _ = 1, ${n} // 1000 do console.write(('x'):rep(1000)) end console.write('x')`)],
  ['bytes of a file on the disk', 8 * MB, 4096 * MB, /at most 8 MB/, (n) => directory('GEMTERM.DAT', n)],
  ['bytes of GEMTERM.DAT', 1e6, 8 * MB, /longer than 1000000 bytes/, (n) => directory('GEMTERM.DAT', x(n))],
  ['bytes of DIAL.DAT', 1e6, 8 * MB, /longer than 1000000 bytes/, (n) => directory('DIAL.DAT', x(n))],
  ['entries of GEMTERM.DAT', 10000, 500000, /more than 10000 entries/, (n) => directory('GEMTERM.DAT', 'a\n'.repeat(n))],
  ['entries of DIAL.DAT', 10000, 45000, /more than 10000 entries/, (n) => directory('DIAL.DAT', DIAL_HEAD + 'a a a a a a a a a a a\n'.repeat(n))],
]) refuses('run', 1, row);
