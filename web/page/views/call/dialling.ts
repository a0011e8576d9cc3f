// The digits of a call, each with the pulses that made it.
import type { RunEvent } from '../../api';

/** The exchange reports a pulse once the loop has been steady for this long. */
const SETTLING_S = 0.008;
/** About how long a key has sounded when it is recognised. */
const KEY_S = 0.04;

export interface Pulse {
  from: number;
  to: number;
  breakMs: number;
  /** The make before it. */
  makeMs: number | undefined;
}

export interface Digit {
  from: number;
  to: number;
  pulses: Pulse[];
  /** The `digit` or `bad_digit` event; none while the dial still runs. */
  verdict?: RunEvent;
}

export function digitsOf(events: RunEvent[], line: string): Digit[] {
  const digits: Digit[] = [];
  const open = (from: number, to: number): Digit => {
    const last = digits.at(-1);
    if (last && !last.verdict) return last;
    const digit = { from, to, pulses: [] };
    digits.push(digit);
    return digit;
  };
  for (const event of events) {
    if (event.line !== line) continue;
    if (event.type === 'pulse') {
      const breakMs = Number(event.break_ms);
      const to = event.t - SETTLING_S;
      const from = to - breakMs / 1000;
      const digit = open(from, to);
      digit.pulses.push({ from, to, breakMs, makeMs: event.make_ms as number | undefined });
      digit.to = to;
    } else if (event.type === 'digit' || event.type === 'bad_digit') {
      open(event.t - KEY_S, event.t).verdict = event;
    }
  }
  return digits;
}

/** As "10.0 pulses a second, 60 % break", or "" for a single pulse. */
export function pulseFigures({ pps, break_ratio: ratio }: RunEvent): string {
  return pps === undefined ? '' : `${Number(pps).toFixed(1)} pulses a second, ${Math.round(Number(ratio) * 100)} % break`;
}
