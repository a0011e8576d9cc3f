// The page's one way out to the loudspeaker. It uses only what browsers also offer on plain HTTP.

export const SAMPLE_RATE = 48000;
export const FIRST_VOLUME = 0.7;

export class Speaker {
  private gain: GainNode | null = null;
  private volume = FIRST_VOLUME;

  /** Made on first use, as browsers keep silent until the user has acted. */
  open(): { context: AudioContext; output: AudioNode } {
    if (!this.gain) {
      this.gain = new AudioContext({ sampleRate: SAMPLE_RATE }).createGain();
      this.gain.connect(this.gain.context.destination);
      this.setVolume(this.volume);
    }
    const context = this.gain.context as AudioContext;
    if (context.state === 'suspended') void context.resume();
    return { context, output: this.gain };
  }

  /** From 0 to 1. Squared, so that a slider's steps sound about even. */
  setVolume(volume: number): void {
    this.volume = volume;
    if (this.gain) this.gain.gain.value = volume ** 2;
  }

  /** A source of these samples, connected but not started. */
  source(samples: Float32Array): AudioBufferSourceNode {
    const { context, output } = this.open();
    const buffer = context.createBuffer(1, samples.length, SAMPLE_RATE);
    buffer.getChannelData(0).set(samples);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(output);
    return source;
  }
}
