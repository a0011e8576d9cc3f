import assert from 'node:assert/strict';
import test from 'node:test';
import { cut, level, readWav } from './support/audio.mjs';
import { assertNear, run, scenarioFile, vaxel } from './support/vaxel.mjs';

const node = (name, program, board = '5124') => ({ name, board, line: 'depot', program, process: 1 });

test('a leased line loses its loss once, has no exchange, and outlasts a cut', () => {
  const { events, file } = run(
    {
      leased: { depot: { loss_db: 16 } },
      faults: [{ at: 5, for: 8, line: 'depot', kind: 'cut' }],
      nodes: [node('a', ['assert(dial())', "sleep(15 - now()) assert(send('HELLO'))"]), node('b', ['assert(answer())', "expect('HELLO', 20)"])],
    },
    { args: ['--record'] },
  );
  const [sent, heard] = readWav(file('line-depot.wav'));
  assertNear(level(cut(sent, 3, 4)), -13, 0.2);
  assertNear(level(cut(heard, 3, 4)), -29, 0.2);
  assert.ok(cut(heard, 6, 12).every((sample) => sample === 0));
  assert.deepEqual(events.filter((event) => ['off_hook', 'tone', 'on_hook'].includes(event.type)), []);
});

test('a master polls three stations, each of which has a carrier only while it answers', () => {
  const { received, find } = run({
    leased: { depot: { loss_db: 10, noise_dbm0: -55 } },
    nodes: [
      node('master', ['assert(dial(nil, {polling = true}))', "for i = 1, 6 do send('?' .. i % 3 + 1) expect('.', 3) sleep(0.1) end"]),
      {
        ...node('station', ['assert(answer({polled = true}))', "while true do expect('?' .. node.index) send('HERE IS ' .. node.index .. '.') end"]),
        count: 3,
        background: true,
      },
    ],
  });
  assert.equal(received('master').toString(), 'HERE IS 2.HERE IS 3.HERE IS 1.'.repeat(2));
  assert.equal(find('carrier', { node: 'master', on: true }).length, 6);
});

test('a mistyped name points to the leased lines', () => {
  const { status, stderr } = vaxel(['check', scenarioFile({ leased: { depo: {} }, nodes: [node('a')] })]);
  assert.equal(status, 2);
  assert.match(stderr, /"depot" is not a telephone number.*a name from "leased"/);
});
