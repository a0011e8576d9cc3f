// Programs that run beside a test.
import { spawn } from 'node:child_process';

/** Starts a program. `ended` gives its status, stdout as bytes and stderr as text. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, { timeout: 100_000, ...options });
  const [stdout, stderr] = [[], []];
  child.stdout.on('data', (bytes) => stdout.push(bytes));
  child.stderr.on('data', (bytes) => stderr.push(bytes));
  child.stdin.on('error', (error) => stderr.push(Buffer.from(`stdin: ${error.code}\n`))); // it may end first
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status) => resolve({ status, stdout: Buffer.concat(stdout), stderr: String(Buffer.concat(stderr)) }));
  });
  /** Waits until stdout has matched, and gives the match. */
  const shows = (pattern) => new Promise((resolve, reject) => {
    const text = () => Buffer.concat(stdout).toString('latin1');
    const look = () => pattern.test(text()) && resolve(pattern.exec(text()));
    child.stdout.on('data', look);
    ended.then(() => reject(new Error(`wanted ${pattern}, got ${text()}`)), reject);
    look();
  });
  return { child, ended, shows };
}
