// How a received byte is shown.
import { hex } from '../../words';

const CONTROLS = 'NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US'.split(' ');
const ERRORS = ['parity', 'framing', 'overrun'];
const DELETE = 0x7f;

/** What stands for a byte that is not printable ASCII. */
export function characterName(byte: number): string | undefined {
  if (byte < DELETE) return CONTROLS[byte];
  return byte === DELETE ? 'DEL' : hex(byte);
}

export const errorName = (errors: number): string => `${ERRORS.filter((_, bit) => errors & (1 << bit)).join(' and ')} error`;
