// All that the exchange has sent about the call being watched.
import { useMemo, useState } from 'preact/hooks';
import type { Messages, ReceivedCharacter, RunEvent } from '../../api';
import { useMessages, useWatch } from '../../exchange';
import { Spectra } from './spectra';

const MOST_EVENTS = 2000;
const OPENING_EVENTS = 500; // how the call was set up is never dropped
const MOST_CHARACTERS = 20000;

/** The lists are replaced when they change, so views can compare by identity. */
export class CallRecord {
  loaded = false;
  events: RunEvent[] = [];
  eventsDropped = 0;
  text: ReceivedCharacter[] = [];
  readonly fromCaller = new Spectra(0);
  readonly toCaller = new Spectra(1);

  take({ first, events, text }: Messages['call']): void {
    if (first) Object.assign(this, { loaded: true, events: [], eventsDropped: 0, text: [] });
    if (text.length) this.text = this.text.concat(text).slice(-MOST_CHARACTERS);
    if (!events.length) return;
    this.events = this.events.concat(events).sort((a, b) => a.t - b.t);
    this.eventsDropped += this.events.splice(OPENING_EVENTS, this.events.length - MOST_EVENTS).length;
  }
}

export function useCallRecord(id: number): CallRecord {
  const record = useMemo(() => new CallRecord(), [id]);
  const [, setRevision] = useState(0);
  useMessages('call', (message) => {
    if (message.id !== id) return;
    record.take(message);
    setRevision((revision) => revision + 1);
  });
  useMessages('callAudio', (audio) => {
    if (audio.id !== id) return;
    record.fromCaller.add(audio.firstFrame, audio.samples);
    record.toCaller.add(audio.firstFrame, audio.samples);
    setRevision((revision) => revision + 1);
  });
  useWatch({ call: id });
  return record;
}
