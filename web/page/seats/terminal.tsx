// A terminal on a modem node, or the console of a node's program.
import './seats.css';
import './terminal.css';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Line, Node, SeatStatus } from '../api';
import { useExchange, useMessages, useWatch } from '../exchange';
import { ListenButton } from '../listening/listening';
import { Chip } from '../parts/basics';
import { linkTo } from '../route';
import { capitalised, counted, type Label } from '../words';
import { Screen } from './screen';
import { lineOf, numbersToCall } from './seat';

const NUMBERS_SUGGESTED = 20;
const MOST_PASTED_BYTES = 65536; // what a node's console holds
const FORMATS = ['8N1', '7E1', '7O1', '8E1', '8O1', '8N2', '7E2', '7O2'];
const PHASES: Record<NonNullable<SeatStatus['phase']>, Label> = {
  idle: { text: 'Idle', mood: 'quiet' },
  dialling: { text: 'Dialling', mood: 'dial' },
  answering: { text: 'Answering', mood: 'ring' },
  online: { text: 'Online', mood: 'talk' },
};

const asEcho = (typed: string): string => typed.replaceAll('\r', '\r\n').replace(/[\b\x7f]/g, '\b \b');

function CallBar({ node, line, onCall }: { node: Node; line: Line; onCall: () => void }): JSX.Element {
  const exchange = useExchange();
  const [number, setNumber] = useState('');
  const [mode, setMode] = useState('');
  const [format, setFormat] = useState('8N1');
  const { phase = 'idle', modes = [] } = node.status ?? {};
  const isIdle = phase === 'idle';
  const isCalled = line.state === 'ringing';
  const start = (type: string, members = {}) => {
    exchange.connection.send({ type, node: node.name, mode: mode || undefined, format, ...members });
    onCall();
  };
  const dial = (event: Event) => {
    event.preventDefault();
    start('dial', { number: number.replace(/[\s./()-]/g, '') });
  };
  return (
    <form class="tools terminal-bar" onSubmit={dial}>
      <input aria-label="Number" placeholder="Number" inputMode="tel" list="numbers-to-call" autocomplete="off" required value={number} onInput={(event) => setNumber(event.currentTarget.value)} />
      <datalist id="numbers-to-call">
        {numbersToCall(exchange, line, NUMBERS_SUGGESTED).map((other) => (
          <option key={other.number} value={other.number} label={exchange.nameOf(other.number)} />
        ))}
      </datalist>
      <select aria-label="Mode" disabled={!isIdle} value={mode} onChange={(event) => setMode(event.currentTarget.value)}>
        <option value="">Default mode</option>
        {modes.map((name) => <option key={name}>{name}</option>)}
      </select>
      <select aria-label="Format" disabled={!isIdle} value={format} onChange={(event) => setFormat(event.currentTarget.value)}>
        {FORMATS.map((name) => <option key={name}>{name}</option>)}
      </select>
      <div class="tools">
        <button class={isIdle && !isCalled ? 'primary' : ''} disabled={!isIdle}>Dial</button>
        <button type="button" class={isCalled ? 'primary' : ''} disabled={!isIdle} onClick={() => start('answer')}>Answer</button>
        <button type="button" disabled={isIdle} onClick={() => exchange.connection.send({ type: 'hangup', node: node.name })}>Hang up</button>
      </div>
    </form>
  );
}

function CallStatus({ status: { phase = 'idle', detail }, line }: { status: SeatStatus; line: Line }): JSX.Element {
  const isCalled = line.state === 'ringing';
  const exchange = useExchange();
  const hasProgram = (other: Line) => other.nodes.some((name) => exchange.nodes.get(name)?.state === 'running');
  const example = phase === 'idle' && numbersToCall(exchange, line, NUMBERS_SUGGESTED).find(hasProgram);
  const hint = example ? `Try ${example.number} (${exchange.nameOf(example.number)})` : '';
  return (
    <p class="terminal-status" role="status">
      <Chip {...(isCalled ? { text: 'Ringing', mood: 'ring' } : PHASES[phase])} />
      <span class="muted">{isCalled ? `Call from ${line.peer}` : capitalised(detail || hint)}</span>
      {line.call !== null && <a href={linkTo('call', line.call)}>Watch the call</a>}
    </p>
  );
}

export function Terminal({ node }: { node: Node }): JSX.Element {
  const exchange = useExchange();
  const host = useRef<HTMLDivElement>(null);
  const screen = useRef<Screen | null>(null);
  const [echoes, setEchoes] = useState(false);
  const [refusedBytes, setRefusedBytes] = useState(0);
  const line = lineOf(exchange, node);
  const { status } = node;

  const type = (text: string) => {
    const fits = text.length <= MOST_PASTED_BYTES;
    setRefusedBytes(fits ? 0 : text.length);
    if (!fits) return;
    exchange.connection.send({ type: 'type', node: node.name, bytes: btoa(text) });
    if (echoes && status?.phase === 'online') screen.current?.show(asEcho(text));
  };
  const latest = useRef(type);
  latest.current = type;

  useLayoutEffect(() => {
    if (!host.current) return;
    const opened = new Screen(host.current, (text) => latest.current(text));
    screen.current = opened;
    return () => opened.close();
  }, []);
  useLayoutEffect(() => screen.current?.setBareLineFeeds(status === null), [status === null]);
  useWatch({ terminal: node.name });
  useMessages('terminal', (message) => {
    if (message.node !== node.name) return;
    if (message.first) screen.current?.clear();
    screen.current?.show(atob(message.bytes));
  });

  return (
    <div>
      {status && line && <CallBar node={node} line={line} onCall={() => screen.current?.focus()} />}
      <div class="terminal-screen">
        <div ref={host} />
      </div>
      <div class="tools terminal-foot">
        {status && line && <CallStatus status={status} line={line} />}
        {refusedBytes > 0 && (
          <p class="terminal-status bad" role="alert">
            Nothing was typed: the paste has {counted(refusedBytes, 'byte')}, and the limit is {counted(MOST_PASTED_BYTES, 'byte')}.
          </p>
        )}
        <span class="seat-note muted terminal-keys">Tab leaves the screen; Ctrl+I sends a tab.</span>
        {status && (
          <label class="seat-switch">
            <input type="checkbox" role="switch" checked={echoes} onChange={() => setEchoes(!echoes)} />
            Local echo
          </label>
        )}
        {status && line && <ListenButton line={line.number} />}
      </div>
    </div>
  );
}
