// Stands where vaxel-endpoint does and relays for the real one, which is the first argument. SIGUSR2 makes it send
// the bytes of FAULTY_NONSENSE (hexadecimal), and FAULTY_VERSION replaces the version in its HELLO.
import { spawn } from 'node:child_process';
import net from 'node:net';

const VERSION_OFFSET = 9;
const [program, , address, ...rest] = process.argv.slice(2);
const { FAULTY_NONSENSE, FAULTY_VERSION } = process.env;

const server = net.createServer({ noDelay: true }, (near) => {
  const far = net.connect({ host: '127.0.0.1', port: Number(address.split(':')[1]), noDelay: true });
  if (FAULTY_VERSION) near.once('data', (hello) => hello.writeUInt16LE(Number(FAULTY_VERSION), VERSION_OFFSET));
  near.pipe(far).pipe(near);
  for (const socket of [near, far]) socket.on('error', () => near.destroy());
  process.on('SIGUSR2', () => far.write(FAULTY_NONSENSE, 'hex'));
});
server.listen(0, '127.0.0.1', () => {
  const real = spawn(program, ['--connect', `127.0.0.1:${server.address().port}`, ...rest], { stdio: 'inherit' });
  real.on('exit', (status) => process.exit(status ?? 1));
});
