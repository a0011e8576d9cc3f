// Sends the microphone's sound to a telephone's mouthpiece, as Opus.
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { useExchange, useWatch } from '../exchange';
import { SAMPLE_RATE } from '../listening/speaker';

const BITS_PER_SECOND = 32000;
const MOST_UNENCODED_BLOCKS = 100;
const TAP_SOURCE = `registerProcessor('tap', class extends AudioWorkletProcessor {
  process([[samples]]) {
    if (samples) this.port.postMessage(samples);
    return true;
  }
});`;

function whyUnavailable(): string | null {
  if (!isSecureContext) return 'Browsers offer the microphone only on localhost or over HTTPS.';
  return 'AudioEncoder' in window ? null : 'This browser cannot encode Opus, which the microphone needs.';
}

function explain(error: unknown): string {
  const name = error instanceof Error ? error.name : '';
  if (name === 'NotAllowedError') return 'The browser refused the microphone. Allow it for this page.';
  return name === 'NotFoundError' ? 'No microphone was found.' : `The microphone failed: ${String(error)}`;
}

/** Captures until `signal` aborts, which may be while the browser still asks for permission. */
async function capture(signal: AbortSignal, send: (packet: Uint8Array) => void, fail: (error: unknown) => void): Promise<void> {
  const atEnd = (release: () => void) => {
    if (signal.aborted) release();
    signal.throwIfAborted();
    signal.addEventListener('abort', release);
  };

  // Noise suppression would remove tones and whistles.
  const stream = await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: true, noiseSuppression: false } });
  atEnd(() => stream.getTracks().forEach((track) => track.stop()));
  for (const track of stream.getTracks()) track.onended = () => fail('it was disconnected');

  const context = new AudioContext({ sampleRate: SAMPLE_RATE });
  atEnd(() => void context.close());
  const tapUrl = URL.createObjectURL(new Blob([TAP_SOURCE], { type: 'text/javascript' }));
  await context.audioWorklet.addModule(tapUrl).finally(() => URL.revokeObjectURL(tapUrl));

  const output = (chunk: EncodedAudioChunk) => {
    const packet = new Uint8Array(chunk.byteLength);
    chunk.copyTo(packet);
    send(packet);
  };
  const encoder = new AudioEncoder({ output, error: fail });
  atEnd(() => encoder.state !== 'closed' && encoder.close());
  const format = { sampleRate: SAMPLE_RATE, numberOfChannels: 1 };
  encoder.configure({ codec: 'opus', bitrate: BITS_PER_SECOND, ...format });

  const tap = new AudioWorkletNode(context, 'tap', { numberOfOutputs: 0, channelCount: 1, channelCountMode: 'explicit' });
  let frames = 0;
  tap.port.onmessage = ({ data }: MessageEvent<Float32Array>) => {
    if (encoder.state !== 'configured' || encoder.encodeQueueSize > MOST_UNENCODED_BLOCKS) return;
    const timestamp = Math.round((frames * 1e6) / SAMPLE_RATE);
    const block = new AudioData({ format: 'f32', numberOfFrames: data.length, timestamp, data, ...format });
    encoder.encode(block);
    block.close();
    frames += data.length;
  };
  context.createMediaStreamSource(stream).connect(tap);
}

export function MicrophoneSwitch({ node, isLifted }: { node: string; isLifted: boolean }): JSX.Element {
  const { connection } = useExchange();
  const [isOn, setOn] = useState(false);
  const [failure, setFailure] = useState<string | null>(null);
  const isHeard = useRef(false);
  isHeard.current = isLifted;
  useWatch(isOn ? { microphone: node } : {});
  useEffect(() => {
    if (!isOn) return;
    const ending = new AbortController();
    const fail = (error: unknown) => {
      if (ending.signal.aborted) return;
      setFailure(explain(error));
      setOn(false);
    };
    setFailure(null);
    capture(ending.signal, (packet) => isHeard.current && connection.sendMicrophone(packet), fail).catch(fail);
    return () => ending.abort();
  }, [connection, isOn]);

  const unavailable = whyUnavailable();
  return (
    <div>
      <label class="seat-switch">
        <input type="checkbox" role="switch" checked={isOn} disabled={unavailable !== null} onChange={() => setOn(!isOn)} />
        Microphone
      </label>
      <p class={`seat-note ${failure ? 'bad' : 'muted'}`} role="status">{unavailable ?? failure}</p>
    </div>
  );
}
