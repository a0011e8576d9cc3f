import type { JSX } from 'preact';
import type { Call } from '../../api';
import { useExchange } from '../../exchange';
import { Chip, Empty, Panel } from '../../parts/basics';
import { linkTo } from '../../route';
import { calledNumber, callLabel, clockTime, COUNTRIES, counted, isHeld, officeWords } from '../../words';

const CALLS_SHOWN = 8;

function CallCord({ call }: { call: Call }): JSX.Element {
  const exchange = useExchange();
  const label = callLabel(call, exchange.lines);
  const dialling = call.phase === 'dialling';
  const flowing = call.carrier && !isHeld(call, exchange.lines) && !exchange.clock.paused;
  const places = [call.from, call.reached ?? call.from].map((number) => {
    const line = exchange.lines.get(number);
    return officeWords(line) || COUNTRIES[line?.country ?? ''];
  });
  const facts = [
    [...new Set(places)].join(' to '),
    clockTime(exchange.clock.t - call.started_s, 0),
    call.characters > 0 && counted(call.characters, 'character'),
  ];
  return (
    <a class={`summary mood-${label.mood}`} href={linkTo('call', call.id)}>
      <span class="between names">
        <b>{exchange.nameOf(call.from)}</b>
        <b>{dialling ? '' : exchange.nameOf(calledNumber(call)) || 'nobody'}</b>
      </span>
      <span class="cord">
        <span class="mono muted">{call.from}</span>
        <span class={`wire ${call.phase} ${flowing ? 'flowing' : ''}`}><Chip {...label} /></span>
        <span class={`mono number ${dialling ? 'digits' : 'muted'}`}>{call.to || '…'}</span>
      </span>
      <span class="muted facts">
        {facts.filter(Boolean).join(' · ')}
        {call.errors > 0 && <span class="bad"> · {counted(call.errors, 'error')}</span>}
      </span>
    </a>
  );
}

export function CallsNow(): JSX.Element {
  const calls = [...useExchange().calls.values()].filter((call) => call.phase !== 'ended');
  return (
    <Panel class="calls-now" title={<>Calls now<span class="muted">{calls.length}</span></>} tools={<a href={linkTo('calls')}>History</a>}>
      <div class="scrolls">
        {calls.slice(0, CALLS_SHOWN).map((call) => <CallCord key={call.id} call={call} />)}
        {calls.length > CALLS_SHOWN && <Empty><a href={linkTo('calls')}>{calls.length - CALLS_SHOWN} more</a></Empty>}
        {!calls.length && <Empty>Nobody is calling just now.</Empty>}
      </div>
    </Panel>
  );
}
