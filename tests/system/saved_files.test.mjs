// Scenarios, programs and directories as people save and type them give the results of clean ones.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import { example, readRun, run, scenarioFile, scratch, vaxel } from './support/vaxel.mjs';

const crlf = (text) => text.replaceAll('\n', '\r\n');
const SAVINGS = {
  'a byte-order mark and CRLF': (text) => Buffer.from(`\ufeff${crlf(text)}`),
  'CR alone': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16': (text) => Buffer.from(`\ufeff${crlf(text)}`, 'utf16le'),
  'big-endian UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Latin-1 and a DOS end mark': (text) => Buffer.from(`${crlf(text)}\x1a`, 'latin1'),
  'UTF-8 with a mark, and one Latin-1 letter': (text) => {
    const at = text.search(/[åäö]/);
    return Buffer.concat([Buffer.from(`\ufeff${text.slice(0, at)}`), Buffer.from(text[at], 'latin1'), Buffer.from(text.slice(at + 1))]);
  },
};

const DIAL_HEAD = fs.readFileSync(example('gemterm-disk/DIAL.DAT'), 'utf8').replace(/^host[^]*/m, '');
const FILES = {
  'mitt samtal.json': `{"country": "se", "nodes": [
    {"name": "växel", "board": "5124", "line": "087680660", "program": "mina program/ring på.lua", "disk": "min låda"},
    {"name": "värd", "board": "gm870", "line": "7680661", "program": ["assert(answer{mode = 'v21'}) send('Hallå') sleep(1)"]}]}\n`,
  'mina program/ring på.lua': `local directory = require 'directory' -- två kataloger
    local number = assert(directory.find('GEMTERM.DAT', 'åsa')).number
    assert(assert(directory.find('DIAL.DAT', 'ÅSA')).number == number)
    log(require 'hälsning')
    assert(dial(number, {mode = 'v21'})) expect('Hallå', 10)\n`,
  'mina program/hälsning.lua': 'return [[åäö\nÅÄÖ]]\n',
  'min låda/GEMTERM.DAT': 'Björn,0,1\nÅsa,0,768 06 61,N,8,N\n',
  'min låda/DIAL.DAT': `${DIAL_HEAD}åsa None None 300 00 76 300 00 00 O 768 06 61\n`,
};

/** Saves the files under a folder with spaces and accents, and runs them by relative paths from another. */
function eventsOf(files, save = (text) => text) {
  const top = scratch();
  for (const [name, text] of Object.entries(files)) {
    const file = path.join(top, 'Mina försök', name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, save(text));
  }
  const cwd = path.join(top, 'någon annanstans');
  fs.mkdirSync(cwd);
  const ended = vaxel(['run', '../Mina försök/mitt samtal.json', '--out', 'körning 1'], { cwd });
  assert.equal(ended.status, 0, ended.stdout + ended.stderr);
  const ran = readRun(path.join(cwd, 'körning 1'));
  assert.equal(ran.find('log')[0].text, 'åäö\nÅÄÖ');
  assert.equal(ran.received('växel').toString(), 'Hallå');
  return ran.events;
}
const clean = eventsOf(FILES);

for (const [how, save] of Object.entries(SAVINGS)) {
  test(`files with ${how} make the same call`, () => assert.deepEqual(eventsOf(FILES, save), clean));
}

test('a loosely written scenario makes the same call', () => {
  for (const number of ['"08-768 06 60"', '087680660', '08-768 06 60', '"(08)\u00a0768\u201306\u201360"']) {
    const loose = FILES['mitt samtal.json']
      .replace('"se",', '"SE", // Sverige\n').replace('"gm870"', '/* Gemini */ "GM870"').replace('"5124"', '5124')
      .replace('"087680660"', number).replace('"7680661"', '768 06 61').replace(']}]}', ',],},],}');
    assert.deepEqual(eventsOf({ ...FILES, 'mitt samtal.json': loose }), clean);
  }
});

test('what is ambiguous in a scenario gets its place and cause', () => {
  const node = (keys) => `{"nodes": [{"name": "a", "board": 5124,\n${keys}}]}`;
  for (const [text, message] of [
    [node('"line": 1}], "hunt_groups": {"2": [1 3'), /:2:36: .*telephone number, put it in quotes/],
    [node('"line": 7680660.0'), /:2:9: 7680660.0 has a decimal point/],
    [node('"line": 1}], "area_code": 8.0, "faults": [{"at": 1, "kind": "cut", "line": 1'), /:2:27: 8.0 has a decimal point/],
    [node('"line": 10}], "faults": [{"at": 1, "kind": "cut", "line": 1.0'), /:2:59: 1.0 has a decimal point/],
    [node('"line": “1”'), /:2:9: .*use plain double quotes/],
    [node('"line": 1, "line": 2'), /:2:12: duplicate key "line"/],
    [node('"line": 1, "program": "lua\\\\p.lua"'), /:2:23: .*write \/ between folders/],
  ]) {
    const ended = vaxel(['check', path.join(scratch({ 's.json': text }), 's.json')]);
    assert.equal(ended.status, 2, text);
    assert.match(ended.stderr, message);
  }
});

test('an Intel HEX program may be saved by any editor', () => {
  const hex = fs.readFileSync(example('programs/dial.hex'), 'utf8');
  const scenario = { nodes: [{ name: 'a', board: 'gm870', line: '1', cpm: { file: 'p.hex' } }] };
  const ended = vaxel(['check', scenarioFile(scenario, { 'p.hex': SAVINGS['UTF-16'](hex) })]);
  assert.equal(ended.status, 0, ended.stderr);
});

/** For each file, its entries as name and number, or the place of their fault. */
function entriesOf(files) {
  const program = [`for _, file in ipairs(disk.list()) do
    local entries = assert(require('directory').read(file))
    for i, entry in ipairs(entries) do entries[i] = entry.fault and 'line ' .. entry.line or entry.name .. ' ' .. entry.number end
    log(table.concat(entries, '|'))
  end`];
  return run({ nodes: [{ name: 'a', board: 'phone', line: '1', disk: scratch(files), program }] }).find('log').map((event) => event.text);
}

test('GEMTERM.DAT may come from a spreadsheet or a word processor', () => {
  const files = {
    semicolons: 'Örjan;0;08-768 06 60;N;8;N\n;;;;;\n',
    tabs: 'örjan\t0\t08-768 06 60\n',
    quotes: '"Örjan","0","08-768 06 60","","",""\n,,,,,\n',
    dashes: 'Örjan,\u00a00,08\u2013768\u00a006\u00a060\n',
  };
  assert.deepEqual(entriesOf(files), Array(4).fill('ÖRJAN 087680660'));
});

test('in DIAL.DAT a number may have spaces, and a missing or spare field spoils one entry only', () => {
  const row = (name, rest) => `${name} None None 300 00 76 300 00 00 ${rest}\n`;
  const text = DIAL_HEAD + row('a', 'O 08-768 06 60') + row('short', 'O') + row('b', 'O 2') + row('two words', 'O 3') + row('c', 'O 4');
  assert.deepEqual(entriesOf({ 'DIAL.DAT': text }), ['A 087680660|line 11|B 2|line 13|C 4']);
});

test('the terminal rings a name that begins with an accented letter', () => {
  const disk = scratch({ 'GEMTERM.DAT': Buffer.from('Åsa,0,12\r\n', 'latin1') });
  const caller = { name: 'a', board: 'gm870', line: '11', disk, background: true, program: ["require('gemterm').run{call = 'åsa'}"] };
  const ran = run({ duration: 60, nodes: [caller, { name: 'b', board: 'gm870', line: '12', program: ["assert(answer{mode = 'v21'})"] }] });
  assert.equal(ran.find('answer').length, 1);
});
