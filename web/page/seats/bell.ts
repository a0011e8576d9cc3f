// The sound of a telephone's bell: a clapper that swings between two gongs. The pitches are a guess.
import { useEffect } from 'preact/hooks';
import { useListening } from '../listening/listening';
import { SAMPLE_RATE } from '../listening/speaker';

const SWING_HZ = 25;
// Multiples of SWING_HZ, so that one swing loops without a seam.
const GONGS_HZ = [[1050, 2575, 4300], [1325, 3200, 5250]];
const DECAY_S = 0.025;
const LEVEL = 0.12;

function oneSwing(): Float32Array {
  return Float32Array.from({ length: SAMPLE_RATE / SWING_HZ }, (_, i) => {
    const t = i / SAMPLE_RATE;
    let sum = 0;
    for (const [gong, partials] of GONGS_HZ.entries()) {
      const sinceStrike = (t + gong / (2 * SWING_HZ)) % (1 / SWING_HZ);
      for (const [rank, hz] of partials.entries()) {
        sum += (Math.exp(-sinceStrike / DECAY_S) * Math.sin(2 * Math.PI * hz * t)) / (rank + 1);
      }
    }
    return LEVEL * sum;
  });
}

export function useBell(isRinging: boolean): void {
  const { speaker } = useListening();
  useEffect(() => {
    if (!isRinging) return;
    const source = speaker.source(oneSwing());
    source.loop = true;
    source.start();
    return () => source.stop();
  }, [speaker, isRinging]);
}
