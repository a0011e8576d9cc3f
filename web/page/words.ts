// How the page words and colours what it shows.
import type { Call, Line } from './api';

/** The meanings that have a colour, as classes `mood-NAME` that set --mood. */
export type Mood = 'quiet' | 'dial' | 'ring' | 'talk' | 'bad';

export interface Label {
  text: string;
  mood: Mood;
}

export const COUNTRIES: Partial<Record<string, string>> = { se: 'Sweden', uk: 'United Kingdom', us: 'United States' };

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** As 1:05.2 or 2:01:05.2. */
export function clockTime(seconds: number, decimals = 1): string {
  const units = Math.floor(seconds * 10 ** decimals + 1e-6) / 10 ** decimals;
  const minutes = Math.floor(units / 60);
  const rest = (units % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, '0');
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

export function callLabel(call: Call): Label {
  if (call.phase === 'dialling') return { text: call.to ? 'Dialling' : 'Dial tone', mood: 'dial' };
  if (call.phase === 'ringing') return { text: 'Ringing', mood: 'ring' };
  if (call.phase === 'connected') return { text: call.carrier ? 'Data' : 'Answered', mood: 'talk' };
  if (call.outcome === 'answered') return { text: call.carrier ? 'Data call' : 'Answered', mood: 'talk' };
  const outcome = call.outcome ?? 'ended';
  return { text: capitalised(outcome), mood: outcome === 'abandoned' || outcome === 'ended' ? 'quiet' : 'bad' };
}

export function lineLabel(line: Line): Label {
  const state = capitalised(line.state.replaceAll('-', ' '));
  if (line.state === 'idle') return { text: state, mood: 'quiet' };
  if (line.state === 'ringing' || line.tone === 'ringback') return { text: state, mood: 'ring' };
  if (line.state.startsWith('dial')) return { text: state, mood: 'dial' };
  if (line.tone !== 'none') return { text: `${capitalised(line.tone)} tone`, mood: 'bad' };
  return { text: state, mood: line.peer === null ? 'bad' : 'talk' };
}
