// As much of WebCodecs' audio as the microphone uses. TypeScript declares it only from 5.7.

interface EncodedAudioChunk {
  readonly byteLength: number;
  copyTo(destination: Uint8Array): void;
}

declare class AudioData {
  constructor(init: { format: 'f32'; sampleRate: number; numberOfChannels: number; numberOfFrames: number; timestamp: number; data: Float32Array });
  close(): void;
}

declare class AudioEncoder {
  constructor(init: { output: (chunk: EncodedAudioChunk) => void; error: (error: DOMException) => void });
  readonly state: 'unconfigured' | 'configured' | 'closed';
  readonly encodeQueueSize: number;
  configure(config: { codec: string; sampleRate: number; numberOfChannels: number; bitrate: number }): void;
  encode(data: AudioData): void;
  close(): void;
}
