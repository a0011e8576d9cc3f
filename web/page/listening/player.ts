// Plays a stream of Opus packets a little late, to hide the unevenness of their arrival.
// Pitch is always true: a slow clock is heard as stretches with pauses between, and a fast one with parts left out.
import { OpusDecoder } from 'opus-decoder';
import { SAMPLE_RATE, type Speaker } from './speaker';

const LEAD_SAMPLES = 0.03 * SAMPLE_RATE;
const GATHERED_SAMPLES = 0.12 * SAMPLE_RATE;
const MOST_QUEUED_SAMPLES = 0.4 * SAMPLE_RATE;
// A burst can leave the delay long but below the limit. If it stays so, it is cut back too.
const LONG_QUEUE_SAMPLES = 0.2 * SAMPLE_RATE;
const MOST_LATE_PACKETS = 50;

export class Player {
  private readonly decoder = new OpusDecoder({ channels: 1 });
  private readonly sounding = new Set<AudioBufferSourceNode>();
  private readonly gathered: Float32Array[] = [];
  private endsAt = 0; // in samples of the audio clock, so that packets join without a seam
  private latePackets = 0;
  private isReady = false;
  private isSkipping = false;

  constructor(private readonly speaker: Speaker) {
    void this.decoder.ready.then(() => (this.isReady = true));
  }

  play(packet: Uint8Array): void {
    const { context } = this.speaker.open();
    if (!this.isReady || context.state !== 'running') return;
    const now = Math.ceil(context.currentTime * SAMPLE_RATE);
    const queued = this.endsAt - now;
    this.latePackets = queued > LONG_QUEUE_SAMPLES ? this.latePackets + 1 : 0;
    const isTooLate = queued > MOST_QUEUED_SAMPLES || this.latePackets > MOST_LATE_PACKETS;
    this.isSkipping = this.isSkipping ? queued > GATHERED_SAMPLES : isTooLate;
    if (this.isSkipping) return;

    const [samples] = this.decoder.decodeFrame(packet).channelData;
    if (!samples?.length) return;
    this.gathered.push(samples);
    if (queued <= 0) {
      if (this.gathered.length * samples.length < GATHERED_SAMPLES) return;
      this.endsAt = now + LEAD_SAMPLES;
    }
    for (const part of this.gathered.splice(0)) this.schedule(part);
  }

  close(): void {
    for (const source of this.sounding) source.stop();
    void this.decoder.ready.then(() => this.decoder.free());
  }

  private schedule(samples: Float32Array): void {
    const source = this.speaker.source(samples);
    source.onended = () => this.sounding.delete(source);
    source.start(this.endsAt / SAMPLE_RATE);
    this.sounding.add(source);
    this.endsAt += samples.length;
  }
}
