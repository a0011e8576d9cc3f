// Both ends of a bridged call: a serial client, and little hosts on loopback.
import { once } from 'node:events';
import net from 'node:net';
import { serve, until } from './serving.mjs';

export const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, value) => value)).toString('latin1');

/** One end of a byte stream, as Latin-1 text. */
export class Talker {
  /** What has come and `expect` has not yet taken. */
  text = '';
  closed = false;

  constructor(input, output = input) {
    this.output = output;
    input.on('data', (bytes) => (this.text += bytes.toString('latin1')));
    input.on('error', () => input.destroy()).on('close', () => (this.closed = true));
  }

  send(text) {
    this.output.write(Buffer.from(text, 'latin1'));
  }

  /** Takes all up to the end of `wanted`. */
  async expect(wanted) {
    await until(() => this.text.includes(wanted), () => `${JSON.stringify(wanted)} in ${JSON.stringify(this.text)}`);
    const taken = this.text.slice(0, this.text.indexOf(wanted) + wanted.length);
    this.text = this.text.slice(taken.length);
    return taken;
  }

  command(line, result = 'OK\r\n') {
    this.send(`${line}\r`);
    return this.expect(result);
  }

  close() {
    this.output.destroy();
  }
}

/** A server that lasts as long as the test. `greet` is given each connection, which is also kept in `calls`. */
export async function littleHost(t, greet = () => {}) {
  const calls = [];
  const server = net.createServer((socket) => {
    calls.push(new Talker(socket));
    greet(calls.at(-1), calls.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    calls.forEach((call) => call.close());
  };
  t.after(close);
  return { calls, close, address: `127.0.0.1:${server.address().port}` };
}

/** Serves a scenario as long as the test lasts. Adds `portOf(node)`, `client(node)` and `pass(simulated seconds)`. */
export async function exchange(t, scenario, args = []) {
  const server = await serve(scenario, { args: ['--speed', '40', ...args] });
  t.after(() => server.stop());
  const portOf = async (node) => (await until(() => new RegExp(`^${node}: \\w+://127.0.0.1:(\\d+)`, 'm').exec(server.output.stdout)))[1];
  const now = async () => (await server.state()).t;
  return {
    ...server,
    portOf,
    async client(node) {
      const socket = net.connect({ port: Number(await portOf(node)), host: '127.0.0.1', noDelay: true });
      t.after(() => socket.destroy());
      await once(socket, 'connect');
      return new Talker(socket);
    },
    async pass(seconds) {
      const end = (await now()) + seconds;
      await until(async () => (await now()) >= end);
    },
  };
}
