// A call's events, in words.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { RunEvent } from '../../api';
import { Panel } from '../../parts/basics';
import { capitalised, counted } from '../../words';
import { pulseFigures } from './dialling';
import { type Ends, isAt } from './ends';

const DETAILS = new Set(['pulse', 'line_state']);
const TROUBLES = new Set(['bad_digit', 'fault', 'failed']);
const BATTERY: Partial<Record<string, string>> = { '1': 'normal', '-1': 'reversed', '0': 'off' };

function inWords(event: RunEvent): string {
  const the = (member: string) => String(event[member]);
  const ms = (member: string) => `${Number(event[member]).toFixed(1)} ms`;
  switch (event.type) {
    case 'off_hook': return event.node ? 'Off hook' : 'A short closes the loop';
    case 'on_hook': return 'On hook';
    case 'pulse': return `Pulse: ${event.make_ms === undefined ? '' : `make ${ms('make_ms')}, `}break ${ms('break_ms')}`;
    case 'digit': return `Digit ${the('digit')}, by ${the('by')}`;
    case 'bad_digit': return [`Digit refused: ${the('reason')}`, pulseFigures(event)].filter(Boolean).join('; ');
    case 'call': return `Dialled ${the('number')}: ${the('outcome')}`;
    case 'tone': return event.tone === 'none' ? 'The tone stops' : `${capitalised(the('tone'))} tone`;
    case 'ring': return `Ring ${the('count')}, ${the('volts')} V at ${the('hz')} Hz`;
    case 'answer': return 'Answers';
    case 'clear': return `Cleared by the ${event.by === 'called' ? 'called end' : the('by')}: ${the('reason')}`;
    case 'feed': return `Battery ${BATTERY[the('polarity')]}`;
    case 'line_state': return `The line’s state is ${the('state')}`;
    case 'carrier': return event.on ? 'Carrier detected' : 'Carrier gone';
    case 'received': return `Received “${the('text')}”`;
    case 'log': return `Logs “${the('text')}”`;
    case 'bridge': return [event.what, event.reason].filter(Boolean).join(': ');
    case 'joined': return 'The node joins';
    case 'late': return 'Its process is late, and silent until it answers';
    case 'restarted': return 'Its process is restarted';
    case 'left': return 'The node leaves';
    case 'returned': return 'The program ends';
    case 'failed': return `The program fails: ${the('error')}`;
    case 'fault': return event.kind === 'endpoint' ? `Its process is lost: ${the('reason')}` : `Fault: ${the('kind')}`;
    case 'fault_cleared': return `Fault cleared: ${the('kind')}`;
    default: return capitalised(event.type.replaceAll('_', ' '));
  }
}

interface EventsProps {
  events: RunEvent[];
  dropped: number;
  ends: Ends;
  start: number;
}

export function Events({ events, dropped, ends, start }: EventsProps): JSX.Element {
  const [detailed, setDetailed] = useState(false);
  const toggle = <button aria-pressed={detailed} onClick={() => setDetailed(!detailed)}>Pulses and states</button>;
  return (
    <Panel title={<>Events{dropped > 0 && <span class="muted">{counted(dropped, 'event')} left out of the middle</span>}</>} tools={toggle} class="call-events">
      <div class="scrolls" tabIndex={0}>
        <table>
          <thead class="unseen">
            <tr><th>At</th><th>Where</th><th>What</th></tr>
          </thead>
          <tbody>
            {events.filter(({ type }) => detailed || !DETAILS.has(type)).map((event, i) => (
              <tr key={i}>
                <td class="number muted">{(event.t - start).toFixed(3)} s</td>
                <td class="muted">{event.node ?? ends.find((end) => isAt(event, end))?.name ?? event.line}</td>
                <td class={TROUBLES.has(event.type) ? 'bad' : ''}>{inWords(event)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Panel>
  );
}
