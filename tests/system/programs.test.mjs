// What a Lua program can and cannot do, and how its errors are reported.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { wavBytes } from './support/audio.mjs';
import { assertNear, example, run, scenarioFile, scratch, vaxel } from './support/vaxel.mjs';

const alone = (settings) => ({ nodes: [{ name: 'anna', board: 'phone', line: '11', program: 'p.lua', ...settings }] });
const runProgram = (text, { files, ...options } = {}) => run(alone(), { files: { 'p.lua': text, ...files }, ...options });
const logs = (ran) => ran.find('log').map((event) => event.text);
const errorOf = (text) => runProgram(text, { status: 1 }).result.nodes[0].error;

test('sleep moves now(), and log stamps its text', () => {
  const ran = runProgram('log(now()) sleep(1.2345) print(now(), nil, true, "å")');
  assert.deepEqual(ran.find('log').map((e) => [e.t, e.text]), [[0, '0.0'], [1.2345, '1.2345 nil true å']]);
  assert.match(errorOf('sleep("long")'), /p\.lua:1: sleep: the time must be a number/);
});

test('each copy has its own name, index and args', () => {
  const program = ['log(node.name, node.index, node.line, node.args.word, node.args.list[2])'];
  const ran = run(alone({ count: 2, line: '1{i}', args: { word: 'w{i}', list: [1, 2] }, program }));
  assert.deepEqual(logs(ran), ['anna1 1 11 w1 2', 'anna2 2 12 w2 2']);
});

test('an error names node, time, file and line', () => {
  const { stdout } = runProgram('sleep(2.5)\nlocal t\nt.x = 1', { status: 1 });
  assert.match(stdout, /Node anna failed at 2\.500 s: \S*p\.lua:3: attempt to index a nil value/);
  assert.match(errorOf('\nerror({})'), /p\.lua:2: error raised with a table value/);
  assert.match(errorOf('error(42)'), /p\.lua:1: 42$/);
  assert.match(errorOf('\n\noutp(1, 256)'), /p\.lua:3: .*256 is outside 0 to 255/);
  assert.match(errorOf('local function f() return 1 + f() end f()'), /p\.lua:1: .*(stack overflow|out of memory)/);
});

test("a failed expect shows what was wanted, what came and the line's last events", () => {
  const program = ["assert(dial('7680661', {mode = 'v21'}))", "expect('PASSWORD', 3)"];
  const args = ['--quiet', '--set', `nodes.terminal.program=${JSON.stringify(program)}`];
  const { stdout } = run(example('first-call.json'), { args, status: 1 });
  assert.match(stdout, /terminal:2: expect: wanted "PASSWORD" within 3 s; received "LOGIN: "/);
  assert.match(stdout, /Last events on line 7680660[^]*terminal detects carrier/);
});

test('a syntax error is bad input and starts nothing', () => {
  for (const files of [{ 'p.lua': 'log(1)\nif then' }, { 'p.lua': 'require "q"', 'q.lua': '\nx = = 1' }]) {
    const out = path.join(scratch(), 'out');
    const ended = vaxel(['run', scenarioFile(alone(), files), '--out', out]);
    assert.deepEqual([ended.status, ended.stdout, fs.existsSync(out)], [2, '', false]);
    assert.match(ended.stderr, /[pq]\.lua:2: unexpected symbol/);
  }
});

test('memory is capped', () => {
  assert.match(errorOf('local t = {}\nfor i = 1, 100 do t[i] = ("x"):rep(1000):rep(1000) end'), /p\.lua:2: out of memory.*64 MB/);
});

for (const [where, loop] of Object.entries({
  'at the top': 'while true do end',
  'inside pcall': 'while true do pcall(function() while true do end end) end',
  'inside a coroutine': 'coroutine.resume(coroutine.create(function() while true do end end))',
  'inside a sort comparator': 'table.sort({3, 2, 1}, function() while true do end end)',
  'of short coroutines': 'while true do coroutine.wrap(function() for _ = 1, 9000 do end end)() end',
  'of log calls': 'while true do log("again") end',
})) {
  test(`an endless loop ${where} fails`, () => assert.match(errorOf(`sleep(1)\n${loop}`), /p\.lua:2: endless loop/));
}

test('the system is out of reach', () => {
  const ran = runProgram(String.raw`
    log(io, os, package, debug, dofile, loadfile, string.dump, load("return io")())
    for _, name in ipairs({"io", "os", "debug", "system", "../boot"}) do assert(not pcall(require, name), name) end
    log(select(2, load("\27Lua", "chunk", "b")))
    log(select(2, pcall(setmetatable, {}, {__gc = print})))`);
  assert.equal(logs(ran)[0], 'nil nil nil nil nil nil nil nil');
  assert.match(logs(ran)[1], /attempt to load a binary chunk/);
  assert.match(logs(ran)[2], /__gc is not available/);
});

test('require runs a neighbouring file once, and errors name that file', () => {
  const files = { 'q.lua': 'sleep(1) log("loaded")\nreturn function() error("no") end' };
  const ran = runProgram('require "q"\nrequire("q")()', { files, status: 1 });
  assert.deepEqual(logs(ran), ['loaded']);
  assert.match(ran.result.nodes[0].error, /^\S*q\.lua:2: no$/);
  assert.match(errorOf('require "absent"'), /p\.lua:1: module 'absent' not found/);
});

test("time passes inside the program's own coroutines", () => {
  const ran = runProgram(`
    local inner = coroutine.wrap(function() for i = 1, 2 do sleep(1) coroutine.yield(i) end end)
    local outer = coroutine.create(function(a) log(coroutine.yield(a + inner())) return inner() end)
    log(now(), coroutine.resume(outer, 10))
    log(now(), coroutine.resume(outer, "back"))
    log(now(), coroutine.status(outer))`);
  assert.deepEqual(logs(ran), ['0.0 true 11', 'back', '1.0 true 2', '2.0 dead']);
  assert.match(errorOf('table.sort({1, 2}, function() sleep(1) end)'), /time cannot pass inside/);
});

test('pairs and next give keys in a fixed order, also while they are removed', () => {
  const ran = runProgram(`
    for _, walk in ipairs({pairs, function(t) return next, t end}) do
      local t, seen = {"a", "b", z = 1, k = 1, m = 1, [true] = 1, [false] = 1, [-1.5] = 1}, {}
      for key in walk(t) do seen[#seen + 1], t[key], t.m = tostring(key), nil, nil next(t) end
      log(table.concat(seen, " "), (next(t)))
    end`);
  assert.deepEqual(logs(ran), Array(2).fill('-1.5 1 2 k z false true nil'));
});

test('a walk with next over a large table is no endless loop', () => {
  const text = 'local t, n = {}, 0 for i = 1, 5000 do t["k" .. i] = i end for _, v in next, t do n = n + v end log(n)';
  assert.deepEqual(logs(runProgram(text)), ['12502500']);
});

test('logged objects show no address', () => {
  const text = 'local t = {} log(t, log, t, setmetatable({}, {__tostring = function() return "own" end}))';
  assert.deepEqual(logs(runProgram(text)), ['table: #1 function: #2 table: #1 own']);
});

test("a driver's errors are the same in every process", () => {
  const program = ["log(select(2, pcall(tones, '1', {a = 1, b = 2, c = 3, d = 4})), select(2, pcall(tones, {})))"];
  const text = "tones: there is no setting 'a'; there are off, on tones: the number must be a string, not table: #1";
  assert.deepEqual(logs(run(alone({ count: 6, program }))), Array(6).fill(text));
});

test('wrong arguments to a Hayes card are named, and a time-out may be any number', () => {
  const tries = ['serial, 2400, 8', "send_break, 'long'", "at, 'ATI', -math.huge"];
  const program = tries.map((each) => `log(select(2, pcall(${each})))`);
  const [format, time, late] = logs(run(alone({ board: 'ibm2400', program })));
  assert.match(format, /^serial: '8' is no format/);
  assert.match(time, /^send_break: the time must be a number/);
  assert.equal(late, 'nil timeout');
});

test('math.random follows the seed and the node', () => {
  const program = ['log(math.random(1 << 40)) math.randomseed() log(math.random(1 << 40))'];
  const draw = (seed) => logs(run(alone({ count: 2, program }), { args: ['--seed', seed] }));
  const first = draw('1');
  assert.deepEqual(draw('1'), first);
  assert.notEqual(first[0], first[2]);
  assert.notEqual(draw('2')[0], first[0]);
});

test('a bare polling loop and wait_port see the bell at the same time', () => {
  const phone = (name, line, ...program) => ({ name, board: 'phone', line, program });
  const ran = run({
    nodes: [
      phone('caller', '11', 'hook(true) sleep(0.5) tones("22") sleep(8)'),
      phone('polls', '22', 'while inp(0xf0) & 1 == 0 do end log(now())'),
      phone('waits', '22', 'assert(not wait_port(0xf0, 1, 1, 0.25) and now() == 0.25)', 'assert(wait_port(0xf0, 1, 1)) log(now())'),
    ],
  });
  const [one, other] = logs(ran).map(Number);
  assertNear(one, other, 6e-6);
  assertNear(one, ran.find('ring')[0].t, 0.2);
  assert.match(errorOf('wait_port(0, 1, 2)'), /can never match/);
});

test('play names a file that it cannot read', () => {
  assert.match(errorOf('play("absent.wav")'), /p\.lua:1: play: cannot read absent\.wav: No such file/);
  assert.match(errorOf('play("p.lua")'), /play: cannot read p\.lua/);
});

test('play keeps the pitch and length of a 44.1 kHz stereo file, and mixes its channels', () => {
  const rate = 44100;
  // Key 5, with one of its tones in each channel.
  const samples = Array.from({ length: 2 * rate }, (_, i) => 12000 * Math.sin((2 * Math.PI * (i % 2 ? 770 : 1336) * (i >> 1)) / rate));
  const wav = wavBytes(samples, { rate, channels: 2 });
  const ran = runProgram('hook(true) sleep(1) play("five.wav") log(now())', { files: { 'five.wav': wav } });
  assert.deepEqual(ran.find('digit').map((event) => event.digit), ['5']);
  assertNear(Number(logs(ran)[0]), 2.04, 0.04);
});
