// 100 calls at once between IBM 2400 cards with default settings. Each line has its own noise and delay.
import { run } from '../system/support/vaxel.mjs';
import { atLeast } from './measuring.mjs';

const CALLS = 100;
const SENT_DBM0 = -11;
const swap = [
  "local data = ('The quick brown fox. '):rep(50)",
  "if result == 'CONNECT 2400' then send(data) log(receive(#data, 5) == data) end",
];

function goodCalls(nearLine, farLine) {
  const lines = {};
  for (let i = 1; i <= CALLS; i++) {
    const number = String(i).padStart(3, '0');
    lines[`1${number}`] = nearLine;
    lines[`2${number}`] = { delay_ms: 5 + i * 0.37, ...farLine };
  }
  const node = (name, line, first) => ({ name, count: CALLS, board: 'ibm2400', line, process: name, program: [first, ...swap] });
  const { find } = run({
    country: 'us',
    lines,
    nodes: [
      node('caller', '1{i:3}', "local result = at('ATD2{i:3}')"),
      node('called', '2{i:3}', "expect('RING\\r\\n') local result = at('ATA')"),
    ],
  });
  const good = new Set(find('log', { text: 'true' }).map((event) => event.node));
  return Array.from({ length: CALLS }, (_, i) => good.has(`caller${i + 1}`) && good.has(`called${i + 1}`)).filter(Boolean).length;
}

export default function* measure() {
  const row = (what, ...lines) => atLeast(`V.22bis calls that connect and carry 1 kB each way: ${what}`, goodCalls(...lines), 99, 'of 100');
  for (const [level, sign] of [[-11, 1], [-25, 1], [-25, -1], [-42, -1]]) {
    const noise = { noise_dbm0: level - 16 };
    const far = { ...noise, loss_db: SENT_DBM0 - level, shift_hz: 7 * sign, clock_ppm: 100 * sign };
    yield row(`${level} dBm, 16 dB SNR, ${7 * sign} Hz, ${0.01 * sign} %`, noise, far);
  }
  yield row('-40 dBm under its own echo at -20 dBm', { echo_db: 9 }, { echo_db: 9, loss_db: 29 });
}
