// The dashboard's server as a script sees it: routes, access, limits and sound.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import test from 'node:test';
import { OpusDecoder } from '../../web/node_modules/opus-decoder/index.js';
import { readWav, sines } from './support/audio.mjs';
import { childrenOf, residentKb } from './support/memory.mjs';
import { OPCODE, frame, serve, until } from './support/serving.mjs';
import { assertNear, scenarioFile, scratch, vaxel } from './support/vaxel.mjs';

const [COMMAND_LIMIT, LIMIT] = [96 << 10, 128 << 10];
const NO_QUARANTINE = { ASAN_OPTIONS: 'quarantine_size_mb=1' }; // or freed memory would look like growth
const PHONES = { nodes: ['20', '31', '42'].map((line) => ({ name: `p${line}`, board: 'phone', line })) };

/** A test with a server of its own, which must end cleanly. */
function served(name, body, options) {
  test(name, async () => {
    const server = await serve(PHONES, options);
    try {
      await body(server);
    } finally {
      const { status, stderr } = await server.stop();
      assert.equal(status, 0, stderr);
    }
  });
}

const statusOf = async (pending) => (await pending).status;
const padded = (size) => JSON.stringify({ type: 'resume', id: 'big' }).padEnd(size);

/** Sends the text as it is, and gives all that comes back. */
async function raw(server, text) {
  let answer = '';
  const socket = net.connect(server.port, '127.0.0.1').on('data', (data) => (answer += data));
  socket.write(text);
  await new Promise((resolve) => socket.on('error', resolve).on('close', resolve));
  return answer;
}

function socketsOf(pid) {
  const links = fs.readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return ''; // closed meanwhile
    }
  });
  return links.flatMap((link) => /^socket:\[(\d+)/.exec(link)?.[1] ?? []);
}

/** The addresses on which the process listens at the server's port, in the kernel's hexadecimal. */
function boundAddresses(server, pid = server.pid) {
  const own = socketsOf(pid);
  const tables = ['tcp', 'tcp6'].map((name) => `/proc/${server.pid}/net/${name}`).filter(fs.existsSync);
  return tables
    .flatMap((table) => fs.readFileSync(table, 'utf8').trim().split('\n'))
    .map((row) => row.trim().split(/\s+/))
    .filter((row) => row[3] === '0A' && own.includes(row[9]))
    .map((row) => row[1].split(':'))
    .filter(([, port]) => parseInt(port, 16) === server.port)
    .map(([address]) => address);
}


async function runFor(server, seconds) {
  const { t } = await server.state();
  await until(async () => (await server.state()).t >= t + seconds);
}

const untilLine = (server, number, wanted) =>
  until(async () => wanted((await server.state()).lines.find((line) => line.number === number)), String(wanted));

/** Listens to a line, and gives the next packets. */
async function listen(server, line, count) {
  const client = await server.connect();
  const packets = () => client.messages.filter((message) => message[0] === 2).map((message) => message.subarray(1));
  assert.equal((await client.command({ type: 'watch', listen: line })).error, undefined);
  await until(() => packets().length >= count);
  client.close();
  return packets().slice(0, count);
}

function assertDialTone(samples) {
  const found = sines(samples);
  assert.equal(found.length, 1, JSON.stringify(found));
  assertNear(found[0].hz, 425, 2, 'the tone');
}

served('the page and its files have their types and guards', async (server) => {
  for (const [route, type] of [['/', 'text/html'], ['/app.js', 'text/javascript'], ['/app.css', 'text/css'], ['/api/state', 'application/json']]) {
    const { status, headers, body } = await server.get(route);
    assert.deepEqual([status, headers['content-type']], [200, `${type}; charset=utf-8`]);
    assert.ok(body.length > 50);
    assert.match(headers['content-security-policy'], /default-src 'none'.*frame-ancestors 'none'/);
    assert.deepEqual([headers['x-content-type-options'], headers['referrer-policy']], ['nosniff', 'no-referrer']);
  }
  assert.match(await raw(server, 'HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n'), /^HTTP\/1.1 200 [^<]*\r\n\r\n$/);
});

served('no path leads to a file or to a call that is not there', async (server) => {
  const calls = ['1.wav', '1.jsonl', '.wav', '-1.wav', '4294967297.wav', '1.wav/x', '../../CMakeLists.txt'];
  const files = ['/../scenario.json', '/%2e%2e/scenario.json', '/..%2fscenario.json', '/api', `/${'a'.repeat(3000)}`];
  for (const route of [...files, ...calls.map((name) => `/api/calls/${name}`)])
    assert.match(await raw(server, `GET ${route} HTTP/1.1\r\nHost: localhost\r\n\r\n`), /^HTTP\/1.\d 40[34] /, route);
  assert.equal(await statusOf(server.upgrade('/elsewhere')), 404);
  for (const junk of ['\x01\x02 \r\n\r\n', 'GET /app.js%00 HTTP/1.1\r\nHost: localhost\r\n\r\n', `GET / HTTP/1.1\r\nCookie: ${'x'.repeat(40000)}\r\n\r\n`])
    assert.doesNotMatch(await raw(server, junk), /^HTTP\/1.1 200/);
  assert.equal((await server.state()).lines.length, 3);
});

served('a command is posted as JSON of limited size', async (server) => {
  assert.deepEqual((await server.control({ type: 'pause' })).json(), { ok: true });
  for (const nonsense of ['', '{', '[]', '{"type": "exec"}', '['.repeat(LIMIT)]) {
    const answer = await server.control(nonsense);
    assert.deepEqual([answer.status, typeof answer.json().error], [400, 'string']);
  }
  assert.equal(await statusOf(server.control({ type: 'resume' }, { 'Content-Type': 'text/plain' })), 415);
  assert.equal(await statusOf(server.control({ type: 'resume' }, { 'Transfer-Encoding': 'chunked' })), 411);
  assert.equal(await statusOf(server.control('', { 'Content-Length': LIMIT + 1 })), 413);
  assert.equal(await statusOf(server.get('/api/control')), 405);
  assert.equal(await statusOf(server.request('/api/state', { method: 'DELETE' })), 405);
  assert.equal((await server.state()).paused, true);
  assert.equal(await statusOf(server.control(padded(COMMAND_LIMIT))), 200);
  assert.equal((await server.state()).paused, false);
});

served('it listens on loopback alone, and its children do not', async (server) => {
  assert.deepEqual(boundAddresses(server), ['0100007F']);
  assert.equal(server.token, null);
  await runFor(server, 0.02);
  for (const child of childrenOf(server.pid)) assert.deepEqual(boundAddresses(server, child), []);
});

served('it says why it cannot serve', (server) => {
  for (const [args, cause] of [
    [['--http', `127.0.0.1:${server.port}`], /127.0.0.1:\d+: address already in use/],
    [['--http', '192.0.2.1:0'], /no such address/], // reserved for documentation
    [['--http', '127.0.0.1:0', '--token', 'a b'], /the token must be/],
  ]) {
    const { status, stdout, stderr } = vaxel(['serve', scenarioFile(PHONES), ...args], { timeout: 30_000 });
    assert.ok(status >= 2);
    assert.match(stdout + stderr, cause);
    assert.equal((stdout + stderr).trim().split('\n').length, 1, stdout + stderr);
  }
});

served('other sites are kept out by Host and Origin', async (server) => {
  const withHost = (Host) => statusOf(server.request('/api/state', { headers: { Host } }));
  for (const host of ['localhost', 'LOCALHOST:80', '127.0.0.2:1', '[::1]:4680']) assert.equal(await withHost(host), 200, host);
  for (const host of ['other.test', 'localhost.other.test', '127.0.0.1.test', 'localhost:1@a.test', '[::1', '[::2]'])
    assert.equal(await withHost(host), 403, host);
  assert.equal(await statusOf(server.upgrade('/api/ws', { Host: 'other.test', Origin: 'http://other.test' })), 403);

  const own = `http://127.0.0.1:${server.port}`;
  for (const Origin of ['http://other.test', 'null', 'http://127.0.0.1:1', `${own}.other.test`]) {
    assert.equal(await statusOf(server.upgrade('/api/ws', { Origin })), 403, Origin);
    assert.equal(await statusOf(server.control({ type: 'pause' }, { Origin })), 403, Origin);
  }
  assert.equal((await server.state()).paused, false);
  assert.equal(await statusOf(server.upgrade('/api/ws', { Origin: own })), 101);
  assert.equal(await statusOf(server.control({ type: 'pause' }, { Origin: own })), 200);
});

served('beyond loopback a token is made, and needed for everything', async (server) => {
  const { token } = server;
  assert.deepEqual(boundAddresses(server), ['00000000']);
  assert.match(token, /^[0-9a-f]{32}$/);
  for (const route of ['/', '/app.js', '/api/state', '/api/calls/1.wav']) assert.equal(await statusOf(server.request(route)), 401);
  assert.equal(await statusOf(server.upgrade('/api/ws')), 401);

  const setCookie = (await server.request(`/?token=${token}`)).headers['set-cookie'][0];
  assert.equal(setCookie, `vaxel-${server.port}=${token}; Path=/; HttpOnly; SameSite=Strict`);
  for (const given of [token, '', token.slice(1), token.slice(0, -1), `${token}0`, 'x'.repeat(500)]) {
    const [http, websocket] = given === token ? [200, 101] : [401, 401];
    const Cookie = `a=b; vaxel-${server.port}=${given}; c=d`;
    assert.equal(await statusOf(server.request(`/api/state?a=b&token=${given}`)), http);
    assert.equal(await statusOf(server.control({ type: 'pause' }, { Authorization: `Bearer ${given}` })), http);
    assert.equal(await statusOf(server.request('/', { headers: { Cookie, Host: 'bench.test' } })), http);
    assert.equal(await statusOf(server.upgrade('/api/ws', { Cookie })), websocket);
  }
  assert.equal(await statusOf(server.upgrade(`/api/ws?token=${token}`, { Origin: 'http://other.test' })), 403);
}, { address: '0.0.0.0:0' });

served('a token that is given is needed on loopback too', async (server) => {
  assert.equal(server.token, 'sesame');
  assert.equal(await statusOf(server.request('/api/state')), 401);
  assert.equal(await statusOf(server.get('/api/state')), 200);
}, { args: ['--token', 'sesame'] });

served('messages are put together, and refused if too large or senseless', async (server) => {
  const client = await server.connect();
  assert.equal((await client.next()).type, 'state');
  const big = padded(COMMAND_LIMIT);
  client.socket.write(Buffer.concat([frame(OPCODE.text, big.slice(0, 9), false), frame(OPCODE.ping, ''), frame(OPCODE.more, big.slice(9))]));
  assert.deepEqual(await client.next((m) => m.type === 'reply'), { type: 'reply', id: 'big' });
  for (const nonsense of ['', '}', '7', padded(LIMIT)]) {
    client.send(nonsense);
    assert.ok((await client.next((m) => m.type === 'reply')).error);
  }
  for (const [bytes, code] of [
    [frame(OPCODE.text, padded(LIMIT + 1)), 1009],
    [frame(OPCODE.text, [0xff, 0xfe]), 1007],
    [frame(OPCODE.binary, []), 1003],
    [frame(OPCODE.binary, [9, 1, 2]), 1003],
    [frame(OPCODE.binary, [3, 0xff, 0xff]), 1003],
  ]) {
    const other = await server.connect();
    other.socket.write(bytes);
    assert.equal(await until(() => other.closed), code);
  }
  assert.equal((await client.command({ type: 'pause' })).error, undefined);
});

test('a client is told why it is closed, even in the middle of a long message', async (t) => {
  const server = await serve({ nodes: [{ name: 'p', count: 3000, board: 'phone', line: '1{i:4}', process: 1 }] });
  t.after(() => server.stop());
  const client = await server.connect();
  client.socket.pause();
  await server.state();
  client.send(Buffer.alloc(0));
  await server.state();
  client.socket.resume();
  assert.equal(await until(() => client.closed), 1003);
});

served('WebSockets are limited in number, and a place is freed', async (server) => {
  const clients = await Promise.all(Array.from({ length: 32 }, server.connect));
  assert.equal(await statusOf(server.upgrade('/api/ws')), 503);
  assert.equal(await statusOf(server.get('/api/state')), 200);
  clients[0].close();
  await until(async () => (await statusOf(server.upgrade('/api/ws'))) === 101);
});

served('a flood is left unread while others are served', async (server) => {
  const floods = [];
  for (const one of [frame(OPCODE.text, '{"type": "resume"}'), frame(OPCODE.ping, '')]) {
    const { socket } = await server.connect();
    socket.write(Buffer.alloc(one.length * Math.ceil(20e6 / one.length), one));
    floods.push(socket);
  }
  await runFor(server, 1);
  assert.equal((await (await server.connect()).command({ type: 'resume' })).error, undefined);
  for (const socket of floods) assert.ok(socket.writableLength > 0 && !socket.destroyed);
});

async function connectPhones(server) {
  await server.control({ type: 'hook', node: 'p20', off: true });
  await untilLine(server, '20', (line) => line.tone !== 'none');
  await server.control({ type: 'pulse', node: 'p20', digits: '31' });
  await untilLine(server, '31', (line) => line.call);
  await server.control({ type: 'hook', node: 'p31', off: true });
  return until(async () => (await server.state()).calls.find((call) => call.phase === 'connected'));
}

served('clients that never read cost a bounded amount, and others are served', async (server) => {
  const { id } = await connectPhones(server);
  await server.control({ type: 'speed', speed: 'max' });
  await runFor(server, 1200); // until the call's kept audio has stopped growing
  const before = residentKb(server.pid)[0];
  const stalled = await server.connect();
  stalled.socket.pause();
  stalled.send({ type: 'watch', call: id, nodes: ['p20', 'p31'], listen: '20' });
  await runFor(server, 1200); // 38 MB of audio
  assert.ok(residentKb(server.pid)[0] - before < 10_000, `grew from ${before} to ${residentKb(server.pid)[0]} kB`);
  await server.control({ type: 'pause' });
  stalled.socket.resume();
  await stalled.next((message) => message.paused);

  const downloads = [];
  while (downloads.length < 8) {
    downloads.push(net.connect(server.port, '127.0.0.1'));
    downloads.at(-1).write(`GET /api/calls/${id}.wav HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    await once(downloads.at(-1), 'readable');
  }
  assert.equal(await statusOf(server.get(`/api/calls/${id}.wav`)), 503);
  assert.equal(await statusOf(server.get('/api/state')), 200);
  for (const socket of downloads) socket.destroy();
  await until(async () => (await statusOf(server.get(`/api/calls/${id}.wav`))) === 200);
}, { args: ['--speed', '20'], env: NO_QUARANTINE });

served('Opus carries dial tone out, and from a microphone into a call', async (server) => {
  const { id } = await connectPhones(server);
  await server.control({ type: 'speed', speed: 1 });
  await server.control({ type: 'hook', node: 'p42', off: true });
  await untilLine(server, '42', (line) => line.tone !== 'none');
  const packets = await listen(server, '42', 40);
  assert.ok(Buffer.concat(packets).length * 8 >= 32000 * 0.8, 'at least 32 kbit/s');
  const decoder = new OpusDecoder({ channels: 1, sampleRate: 8000 });
  await decoder.ready;
  const [heard] = decoder.decodeFrames(packets).channelData;
  assert.equal(heard.length, 40 * 160);
  assertDialTone(heard.subarray(1600).map((value) => value * 32768));

  const speaker = await server.connect();
  await server.control({ type: 'pause' });
  await speaker.command({ type: 'watch', microphone: 'p20' });
  for (const packet of packets.slice(0, 10)) speaker.send(Buffer.concat([Buffer.of(3), packet]));
  await speaker.command({ type: 'step', seconds: 0.5 });
  await until(async () => (await server.state()).paused);

  const wav = await server.get(`/api/calls/${id}.wav`);
  assert.equal(wav.headers['content-type'], 'audio/wav');
  const spoken = readWav(path.join(scratch({ 'call.wav': wav.body }), 'call.wav'))[0].subarray(-4000);
  const start = spoken.findIndex((value) => Math.abs(value) > 500);
  assert.ok(start >= 0, 'the line is silent');
  assertDialTone(spoken.subarray(start + 200, start + 1000));
  const events = (await server.get(`/api/calls/${id}.jsonl`)).body.toString().trim().split('\n');
  assert.ok(events.map((line) => JSON.parse(line)).some((event) => event.line === '31'));
}, { args: ['--speed', '20'] });
