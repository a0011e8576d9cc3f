// Assembles small CP/M programs with pasmo, and runs them.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { run, scratch } from './vaxel.mjs';

// `sys F, DE` calls the BDOS, `say` also shows the result, `emit` shows A, and `dump` shows memory.
const MACROS = String.raw`
sys macro function, argument
  ld de,argument
  ld c,function
  call 5
  endm
say macro function, argument
  sys function, argument
  call emit
  endm
dump macro from, count
  ld hl,from
  ld b,count
  call emit_all
  endm
send macro port, value
  ld a,value
  out (port),a
  endm
  org 100h
`;
const ROUTINES = `
  ret
emit: ld c,a
  ld a,12
bios: ld hl,(1)
  ld l,a
  jp (hl)
emit_all: push hl
  push bc
  ld a,(hl)
  call emit
  pop bc
  pop hl
  inc hl
  djnz emit_all
  ret
`;

/** The .COM file of `code`, which ends with a return, followed by `data`. A | also ends a line. */
export function assemble(code, data = '') {
  const folder = scratch({ 'test.asm': `${MACROS} ${code}${ROUTINES}${data}\n`.replaceAll('|', '\n') });
  execFileSync('pasmo', ['test.asm', 'test.com'], { cwd: folder, stdio: 'pipe' });
  return fs.readFileSync(path.join(folder, 'test.com'));
}

/** Runs a program on the node "z80", beside the nodes `others`. `shown` is its console's output. */
export function runCpm(program, cpm = {}, { node = {}, others = [], scenario = {}, ...options } = {}) {
  const card = node.sling ? {} : { board: '5124', line: '100' };
  const nodes = [{ name: 'z80', ...card, ...node, cpm: { file: 'test.com', ...cpm } }, ...others];
  const ended = run({ duration: 60, ...scenario, nodes }, { files: { 'test.com': program }, ...options });
  const bytes = ended.received('z80');
  return { ...ended, bytes: [...bytes], shown: bytes.toString('latin1'), said: ended.stdout + ended.stderr };
}
