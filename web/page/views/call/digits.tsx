// The digits as the exchange measured them.
import type { JSX } from 'preact';
import type { RunEvent } from '../../api';
import { Empty, Panel } from '../../parts/basics';
import { counted } from '../../words';
import { type Digit, digitsOf } from './dialling';

function DigitRow({ digit: { from, pulses, verdict }, start }: { digit: Digit; start: number }): JSX.Element {
  const refused = verdict?.type === 'bad_digit';
  return (
    <tr>
      <th scope="row" class={`mono ${refused ? 'bad' : ''}`}>{refused ? '✕' : String(verdict?.digit ?? '…')}</th>
      <td class="number muted wide-only">{(from - start).toFixed(2)} s</td>
      <td>
        {pulses.length ? counted(pulses.length, 'pulse') : 'Tone'}
        {verdict?.pps !== undefined && <small class="muted">{Number(verdict.pps).toFixed(1)}/s · {Math.round(Number(verdict.break_ratio) * 100)} %</small>}
        {refused && <small class="bad">Refused: {String(verdict.reason)}</small>}
      </td>
      <td>
        <div class="pulses mono">
          {pulses.map(({ breakMs }, i) => (
            <span key={i}>
              <b title="Break">{breakMs.toFixed(1)}</b>
              <span title="Make">{pulses[i + 1]?.makeMs?.toFixed(1)}</span>
            </span>
          ))}
        </div>
      </td>
    </tr>
  );
}

export function Digits({ events, line, start }: { events: RunEvent[]; line: string; start: number }): JSX.Element {
  const digits = digitsOf(events, line);
  return (
    <Panel title="Digits" class="call-digits">
      {digits.length ? (
        <div class="scrolls" tabIndex={0}>
          <table>
            <thead>
              <tr>
                <th>Digit</th>
                <th class="number wide-only">At</th>
                <th>Dialled as</th>
                <th>Break over make, ms</th>
              </tr>
            </thead>
            <tbody>{digits.map((digit, i) => <DigitRow key={i} digit={digit} start={start} />)}</tbody>
          </table>
        </div>
      ) : (
        <Empty>No digit has reached the exchange.</Empty>
      )}
    </Panel>
  );
}
