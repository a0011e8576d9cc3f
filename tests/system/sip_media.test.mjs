// A modem's data over RTP, while strays flood the call's ports and while the caller changes the session.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import { residentKb, sanitized } from './support/memory.mjs';
import { HOST, answered, exchange, isHungUpOn, pause, receive, refused, request, sdp, sipp, udpSocket } from './support/sip.mjs';
import { vaxelPath } from './support/vaxel.mjs';

const TEXT = 'The quick brown fox jumps over the lazy dog. 0123456789';
const [ULAW, ALAW, EVENTS] = [0, 8, 101];
const FRAME_SAMPLES = 160;
const CARRIER_FRAMES = 300; // the 5124's answer sequence is over by then
const CALL = { from: '77', to: '201' };
const MODEM = { name: 'modem', board: '5124', line: '201', program: [`assert(answer({mode = 'v21'})) expect('${TEXT}', 20) hangup()`] };

const gateway = (t) => exchange(t, { jitter_ms: 1000 }, [MODEM]);
const typesOf = (socket) => [...new Set(socket.packets.map((packet) => packet[1] & 0x7f))];

function rtp(type, source, frame, payload) {
  const header = Buffer.from([0x80, type, frame >> 8, frame, 0, 0, 0, 0, 0, 0, 0, source]);
  header.writeInt32BE(frame * FRAME_SAMPLES, 4);
  return Buffer.concat([header, payload]);
}

/** A V.21 caller's carrier, then the text, then carrier again. */
function callerAudio(type) {
  const raw = ['-r8000', '-c1', '-t', type === ALAW ? 'al' : 'ul', '-'];
  const carrier = execFileSync('sox', ['-r8000', '-n', ...raw, 'synth', `${CARRIER_FRAMES * FRAME_SAMPLES}s`, 'sine', '980', 'gain', '-13.14']);
  const wav = execFileSync(vaxelPath, ['encode', '--mode', 'v21-originate', '-'], { input: TEXT });
  return Buffer.concat([carrier, execFileSync('sox', ['-V1', '-t', 'wav', '-', ...raw], { input: wav }), carrier]);
}

/** Answers each packet that `socket` gets with the caller's next frame, so that the gateway sets the pace. */
function speak(socket, type, { from = socket, beforeFrame = () => {} } = {}) {
  const audio = callerAudio(type);
  let frame = 0;
  socket.on('message', (_, { port }) => {
    beforeFrame(frame, port);
    from.send(rtp(type, socket.port, frame, audio.subarray(frame * FRAME_SAMPLES, ++frame * FRAME_SAMPLES)), port, HOST);
  });
}

/** Sound from a new source, sound that claims to be the caller's, a key, and no RTP at all. */
const strays = (source, frame) => [
  rtp(ALAW, source + 1, frame, Buffer.alloc(FRAME_SAMPLES, 0x2a)),
  rtp(ALAW, source, frame - 1, Buffer.alloc(FRAME_SAMPLES, 0x2a)),
  rtp(EVENTS, source, frame, Buffer.from([5, 0x8a, 3, 0])),
  Buffer.from('junk'),
];

async function assertWhole(run) {
  const results = await run.results();
  assert.ok(results.received('modem').includes(TEXT));
  assert.deepEqual([...results.find('fault'), ...results.find('log', { node: 'gw' })], []);
}

describe('SIP media', { concurrency: true, timeout: 120_000 }, () => {
  test('a flood on the RTP and RTCP ports costs no data and no memory', async (t) => {
    const [run, media, stranger] = [await gateway(t), await udpSocket(t), await udpSocket(t)];
    const large = rtp(ALAW, 0, 0, Buffer.alloc(8000, 0x2a));
    const reports = Buffer.alloc(8000, '80c9000100000001', 'hex');
    let [before, grown] = [];
    speak(media, ALAW, {
      beforeFrame(frame, port) {
        if (frame === CARRIER_FRAMES) before = residentKb(run.child.pid);
        if (frame === CARRIER_FRAMES + 100) grown = residentKb(run.child.pid).map((kb, i) => kb - before[i]);
        if (!before || grown) return;
        // Each time more than a socket's queue holds, and 64 MB in all.
        for (const packet of [...strays(media.port, frame), ...Array(40).fill(large)]) stranger.send(packet, port, HOST);
        for (const packet of [...strays(media.port, frame), ...Array(40).fill(reports)]) stranger.send(packet, port + 1, HOST);
      },
    });
    await sipp(t, [answered({ ...CALL, body: sdp(media.port, `${ALAW} ${EVENTS}`) }), isHungUpOn], { to: run.port });
    await assertWhole(run);
    assert.ok(sanitized || Math.max(...grown) < 1000, `the processes grew by ${grown} kB`);
    assert.deepEqual(stranger.packets, []);
  });

  test('a caller that sends from another port than it listens on is heard, and later strays are not', async (t) => {
    const [run, media, from, stranger] = [await gateway(t), await udpSocket(t), await udpSocket(t), await udpSocket(t)];
    const beforeFrame = (frame, port) => frame > 50 && strays(media.port, frame).forEach((packet) => stranger.send(packet, port, HOST));
    speak(media, ALAW, { from, beforeFrame });
    await sipp(t, [answered({ ...CALL, body: sdp(media.port, `${ALAW} ${EVENTS}`) }), isHungUpOn], { to: run.port });
    await assertWhole(run);
  });

  test('a stray that speaks first gives way to the address in the SDP', async (t) => {
    const [run, media, stranger] = [await gateway(t), await udpSocket(t), await udpSocket(t)];
    speak(media, ALAW, { beforeFrame: (frame, port) => stranger.send(strays(media.port, frame)[0], port, HOST) });
    await sipp(t, [answered({ ...CALL, body: sdp(media.port, `${ALAW}`) }), isHungUpOn], { to: run.port });
    await assertWhole(run);
  });

  for (const symmetric of [true, false]) {
    test(`re-INVITEs hold the call, move it ${symmetric ? 'to' : 'beside'} a new port in a new law, and fail to make it fax`, async (t) => {
      const [run, first, held, moved] = [await gateway(t), await udpSocket(t), await udpSocket(t), await udpSocket(t)];
      const again = (cseq, body) => ({ ...CALL, cseq, inDialog: true, body });
      const changed = (cseq, pattern, offer, answer) => [
        request('INVITE', again(cseq, offer)),
        receive(200, { pattern }),
        request('ACK', { ...again(cseq, answer), branch: `ack${cseq}` }),
        pause(300),
      ];
      const fax = sdp(held.port, 't38').replace(/audio (\d+) RTP\/AVP/, 'image $1 udptl');
      speak(first, ALAW);
      speak(moved, ULAW, { from: symmetric ? moved : await udpSocket(t) });
      await sipp(t, [
        answered({ ...CALL, body: sdp(first.port, `${ALAW}`) }),
        pause(500),
        ...changed(2, 'a=recvonly', `${sdp(held.port, `${ALAW}`)}\na=sendonly`),
        ...changed(3, 'm=audio.*a=sendrecv', '', sdp(moved.port, `${ULAW}`)), // no offer, so the ACK answers the gateway's
        refused(488, again(4, fax)),
        isHungUpOn,
      ], { to: run.port });
      await assertWhole(run);
      assert.deepEqual([first, held, moved].map(typesOf), [[ALAW], [], [ULAW]]);
    });
  }
});
