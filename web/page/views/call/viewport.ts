// Which part of a call the timeline shows.
import { useState } from 'preact/hooks';

const FOLLOWED_S = 20;
const SHORTEST_S = 0.2;

/** Times of the run. */
export interface Stretch {
  from: number;
  span: number;
}

type Choice = { mode: 'whole' } | { mode: 'follow'; span: number } | ({ mode: 'fixed' } & Stretch);

export interface Viewport extends Stretch {
  mode: Choice['mode'];
  follow: () => void;
  showWhole: () => void;
  /** Keeps the place `about`, from 0 at the left to 1, where it is. Without one it goes on following. */
  zoom: (factor: number, about?: number) => void;
  /** By a share of the width. */
  pan: (share: number) => void;
}

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export function useViewport(start: number, end: number, live: boolean): Viewport {
  const [choice, choose] = useState<Choice>(live ? { mode: 'follow', span: FOLLOWED_S } : { mode: 'whole' });
  const whole = Math.max(end - start, 1);
  const modeOf = ({ mode }: Choice) => (mode === 'follow' && !live ? 'whole' : mode);
  const stretchOf = (chosen: Choice): Stretch => {
    if (chosen.mode === 'whole' || modeOf(chosen) === 'whole') return { from: start, span: whole };
    return { from: clamp(chosen.mode === 'fixed' ? chosen.from : Infinity, start, end - chosen.span), span: chosen.span };
  };
  return {
    ...stretchOf(choice),
    mode: modeOf(choice),
    follow: () => choose({ mode: 'follow', span: FOLLOWED_S }),
    showWhole: () => choose({ mode: 'whole' }),
    zoom: (factor, about) =>
      choose((before) => {
        const shown = stretchOf(before);
        const span = clamp(shown.span / factor, SHORTEST_S, Math.max(whole, shown.span));
        if (modeOf(before) === 'follow' && about === undefined) return { mode: 'follow', span };
        if (span >= whole && factor < 1) return { mode: 'whole' };
        return { mode: 'fixed', from: shown.from + (shown.span - span) * (about ?? 0.5), span };
      }),
    pan: (share) =>
      choose((before) => {
        const { from, span } = stretchOf(before);
        return span >= whole ? before : { mode: 'fixed', from: from + share * span, span };
      }),
  };
}
