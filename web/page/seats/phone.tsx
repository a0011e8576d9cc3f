// A telephone that a person works. All it shows comes back from the exchange.
import './seats.css';
import './phone.css';
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Line, Node } from '../api';
import { useExchange } from '../exchange';
import { useListening } from '../listening/listening';
import { Chip, Empty } from '../parts/basics';
import { linkTo } from '../route';
import { lineLabel } from '../words';
import { useBell } from './bell';
import { Keypad } from './keypad';
import { MicrophoneSwitch } from './microphone';
import { RotaryDial } from './rotary-dial';
import { lineOf, numbersToCall } from './seat';

const NUMBERS_SUGGESTED = 4;

function Body(): JSX.Element {
  return (
    <svg class="phone-body" viewBox="0 0 290 320" aria-hidden="true">
      <defs>
        <linearGradient id="bakelite" x2="0.25" y2="1">
          <stop offset="0" stop-color="var(--case-light)" />
          <stop offset="0.45" stop-color="var(--case)" />
          <stop offset="1" stop-color="var(--case-dark)" />
        </linearGradient>
      </defs>
      <ellipse cx="145" cy="312" rx="136" ry="7" fill="#0003" />
      <path fill="var(--case-dark)" d="M92 86V50q0-5 5-5h8q5 0 5 5v36zM180 86V50q0-5 5-5h8q5 0 5 5v36zM36 300h34v13H36zM220 300h34v13h-34z" />
      <path fill="url(#bakelite)" d="M98 72h94q26 0 35 24q44 104 44 190q0 21-21 21H40q-21 0-21-21q0-86 44-190q9-24 35-24z" />
      <path class="phone-gleam" d="M190 77H99q-23 0-31 21q-16 38-26 74" />
      <path class="phone-waves" d="M36 112q-12 12-12 30M24 102q-17 17-16 42M254 112q12 12 12 30M266 102q17 17 16 42" />
    </svg>
  );
}

function Handset(): JSX.Element {
  return (
    <svg viewBox="0 0 270 72" aria-hidden="true">
      <path fill="url(#bakelite)" d="M135 4q70 0 104 15q17 8 20 35l-62 4q-1-20-14-24q-20-4-48-4t-48 4q-13 4-14 24l-62-4q3-27 20-35q34-15 104-15z" />
      <path fill="var(--case-dark)" d="M11 52l63 4q5 1 4 7q-1 7-8 7l-57-4q-7-1-7-8q0-6 5-6zM259 52l-63 4q-5 1-4 7q1 7 8 7l57-4q7-1 7-8q0-6-5-6z" />
      <path class="phone-gleam" d="M36 23q34-14 99-14q30 0 52 3" />
    </svg>
  );
}

function Display({ line, isLifted }: { line: Line; isLifted: boolean }): JSX.Element {
  const isCalled = line.state === 'ringing';
  const prompt = isCalled ? `Call from ${line.peer}` : isLifted ? 'Dial, or type the digits' : 'Lift the handset';
  const digits = line.digits || (isCalled ? '' : line.peer);
  return (
    <div class="phone-display" role="status">
      <div>
        <Chip {...lineLabel(line)} />
        {line.call !== null && <a href={linkTo('call', line.call)}>Watch the call</a>}
      </div>
      {digits ? <b>{digits}</b> : <span>{isLifted && line.state !== 'dial-tone' ? 'Hang up to call' : prompt}</span>}
    </div>
  );
}

function Telephone({ node, line }: { node: Node; line: Line }): JSX.Element {
  const exchange = useExchange();
  const { speaker, tap, setTap } = useListening();
  const [hasKeypad, setHasKeypad] = useState(false);
  const whole = useRef<HTMLDivElement>(null);
  const isLifted = node.status?.lifted ?? false;
  const isRinging = line.ringing && !isLifted;
  const send = (type: string, members: object) => exchange.connection.send({ type, node: node.name, ...members });
  const hear = () => setTap({ line: line.number, ear: 'subscriber' });
  const toggleHook = () => {
    speaker.open();
    send('hook', { off: !isLifted });
  };

  useBell(isRinging && exchange.link === 'open' && !exchange.clock.paused);
  useEffect(() => whole.current?.focus({ preventScroll: true }), []);
  useEffect(() => {
    if (!isLifted) return;
    hear();
    return () => setTap((before) => (before?.ear === 'subscriber' ? null : before));
  }, [isLifted, line.number]);

  const others = numbersToCall(exchange, line, NUMBERS_SUGGESTED);
  return (
    <div ref={whole} class="telephone" tabIndex={-1}>
      <Display line={line} isLifted={isLifted} />
      <div class={`phone-set ${isLifted ? 'lifted' : ''} ${isRinging ? 'ringing' : ''}`}>
        <Body />
        <div class="phone-handset" onClick={toggleHook}>
          <Handset />
        </div>
        {hasKeypad ? (
          <Keypad onKey={(key) => send('key', { key })} />
        ) : (
          <RotaryDial country={line.country} number={line.number} onDigit={(digits) => isLifted && send('pulse', { digits })} />
        )}
      </div>
      <div class="tools">
        <button class={`phone-hook ${isLifted ? '' : 'primary'}`} onClick={toggleHook}>
          {isLifted ? 'Hang up' : line.state === 'ringing' ? 'Answer' : 'Lift handset'}
        </button>
        <button aria-pressed={!hasKeypad} onClick={() => setHasKeypad(false)}>Rotary</button>
        <button aria-pressed={hasKeypad} onClick={() => setHasKeypad(true)}>Keypad</button>
      </div>
      {isLifted && (tap?.line !== line.number || tap.node !== undefined) && <button onClick={hear}>Listen to the handset</button>}
      {hasKeypad && line.era === 'electromechanical' && <p class="seat-note muted">This line’s exchange takes numbers by pulse only.</p>}
      <MicrophoneSwitch node={node.name} isLifted={isLifted} />
      {others.length > 0 && (
        <div class="phone-numbers">
          <h3>Numbers to try</h3>
          {others.map(({ number }) => (
            <p key={number}>
              <span>{exchange.nameOf(number)}</span>
              <span class="mono">{number}</span>
            </p>
          ))}
        </div>
      )}
    </div>
  );
}

export function Phone({ node }: { node: Node }): JSX.Element {
  const line = lineOf(useExchange(), node);
  return line ? <Telephone node={node} line={line} /> : <Empty>This telephone is on no line.</Empty>;
}
