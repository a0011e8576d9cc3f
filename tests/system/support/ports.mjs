// A running exchange with serial ports, and clients for them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import tty from 'node:tty';
import { scenarioFile, scratch, vaxelPath } from './vaxel.mjs';

/** Gives the first true value of `look`, or fails with `describe()` after a generous time. */
export async function until(look, describe = () => String(look)) {
  for (const deadline = Date.now() + 30_000; ; await sleep(5)) {
    const found = await look();
    if (found) return found;
    assert.ok(Date.now() < deadline, `gave up waiting: ${describe()}`);
  }
}

/** Serves `nodes`, each an ibm2400 on line 101, 102, ... unless it says otherwise, until the test ends. */
export async function servePorts(t, nodes, { speed = 30, args = [], cwd = scratch() } = {}) {
  const file = scenarioFile({ nodes: nodes.map((node, i) => ({ board: 'ibm2400', line: `${101 + i}`, process: 1, ...node })) });
  const child = spawn(vaxelPath, ['serve', file, '--http', '0', '--speed', `${speed}`, '--log', ...args], { cwd });
  const ended = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const printed = (pattern) => until(() => pattern.exec(output), () => `${pattern} in ${output}`);
  const stop = (signal = 'SIGINT') => (child.kill(signal), ended);
  t.after(() => stop());

  const places = {};
  for (const { name } of nodes.filter((node) => node.serial)) {
    const [, port, link] = await printed(new RegExp(`^${name}: (?:\\w+://127\\.0\\.0\\.1:(\\d+)|pty:(\\S+) .*)\\n`, 'm'));
    places[name] = port ? Number(port) : path.resolve(cwd, link);
  }
  const [, url] = await printed(/Dashboard: (\S+)/);
  const node = async (name) => (await (await fetch(new URL('api/state', url))).json()).nodes.find((n) => n.name === name);
  return { places, cwd, printed, stop, node, pid: child.pid };
}

/** Collects what a stream brings, as Latin-1 text. */
export function talkTo(stream) {
  const client = {
    stream,
    heard: '',
    send: (text) => stream.write(text, 'latin1'),
    /** Takes and gives all up to the end of `text`. */
    async expect(text) {
      await until(() => client.heard.includes(text), () => `${JSON.stringify(text)} in ${JSON.stringify(client.heard)}`);
      const taken = client.heard.slice(0, client.heard.indexOf(text) + text.length);
      client.heard = client.heard.slice(taken.length);
      return taken;
    },
    command: (line, result = 'OK') => (client.send(`${line}\r`), client.expect(`${result}\r\n`)),
    close: () => stream.destroy(),
  };
  stream.on('data', (bytes) => (client.heard += bytes.toString('latin1'))).on('error', () => {});
  return client;
}

/** A client of a TCP port or of a pty's link. */
export function attach(t, place) {
  if (typeof place === 'number') {
    const client = talkTo(net.connect({ port: place, host: '127.0.0.1', noDelay: true }));
    t.after(client.close);
    return client;
  }
  const file = fs.openSync(place, fs.constants.O_RDWR | fs.constants.O_NOCTTY);
  const client = talkTo(new tty.ReadStream(file));
  // Node opens the pty anew for the stream.
  client.stream.once('close', () => fs.closeSync(file));
  t.after(client.close);
  return client;
}
