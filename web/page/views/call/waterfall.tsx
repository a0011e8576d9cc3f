// One direction's spectrum against time.
import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { Canvas, type Surface } from '../../parts/canvas';
import { BINS, FLOOR_DBM0, FRAME_S, type Spectra, STEP_DB, TOP_HZ } from './spectra';
import type { Stretch } from './viewport';

const DARKEST_DBM0 = -70;
const BRIGHTEST_DBM0 = -5;
const MOST_FRAMES_A_PIXEL = 4;
const MARKED_KHZ = [3, 2, 1];
/** Lightness rises evenly along the ramp, so louder always looks brighter. */
const RAMP = [[5, 7, 12], [36, 16, 78], [96, 22, 110], [156, 42, 98], [212, 72, 66], [246, 128, 24], [249, 194, 48], [252, 252, 190]];

function paletteOf(): Uint32Array {
  const bytes = Uint8ClampedArray.from({ length: 256 * 4 }, (_, i) => {
    const level = FLOOR_DBM0 + Math.floor(i / 4) * STEP_DB;
    const place = Math.max(0, Math.min(1, (level - DARKEST_DBM0) / (BRIGHTEST_DBM0 - DARKEST_DBM0))) * (RAMP.length - 1);
    const [below = 255, above = 255] = [Math.floor(place), Math.ceil(place)].map((stop) => RAMP[stop]?.[i % 4]);
    return below + (above - below) * (place % 1);
  });
  return new Uint32Array(bytes.buffer);
}

const PALETTE = paletteOf();

/** A pixel shows the loudest of its frames. Pixels keep to a grid in time, so that a moving picture does not shimmer. */
function imageOf(spectra: Spectra, { from, span }: Stretch, width: number): ImageData {
  const image = new ImageData(width, BINS);
  const pixels = new Uint32Array(image.data.buffer);
  const framesAPixel = span / FRAME_S / width;
  const stride = Math.ceil(framesAPixel / MOST_FRAMES_A_PIXEL);
  const origin = Math.round((from / span) * width);
  const loudest = new Uint8Array(BINS);
  for (let x = 0; x < width; x++) {
    const first = Math.floor((origin + x) * framesAPixel);
    const end = Math.min(spectra.end, Math.max(first + 1, Math.floor((origin + x + 1) * framesAPixel)));
    let kept = false;
    loudest.fill(0);
    for (let frame = first; frame < end; frame += stride) {
      const column = spectra.column(frame);
      if (!column) continue;
      kept = true;
      for (let bin = 0; bin < BINS; bin++) loudest[bin] = Math.max(loudest[bin]!, column[bin]!);
    }
    if (kept) for (let bin = 0; bin < BINS; bin++) pixels[(BINS - 1 - bin) * width + x] = PALETTE[loudest[bin]!]!;
  }
  return image;
}

/** The level of the bin at that time and frequency, in dBm0. */
export function levelAt(spectra: Spectra, t: number, hz: number): number | null {
  const value = spectra.column(Math.floor(t / FRAME_S))?.[Math.round((hz / TOP_HZ) * BINS)];
  return value ? FLOOR_DBM0 + value * STEP_DB : null;
}

interface WaterfallProps extends Stretch {
  name: string;
  spectra: Spectra;
}

export function Waterfall({ name, spectra, from, span }: WaterfallProps): JSX.Element {
  const sheet = useMemo(() => document.createElement('canvas'), []);
  const draw = ({ pen, width, height, colour }: Surface) => {
    Object.assign(sheet, { width, height: BINS });
    sheet.getContext('2d')?.putImageData(imageOf(spectra, { from, span }, width), 0, 0);
    pen.drawImage(sheet, 0, height / BINS / 2, width, height); // a bin's centre is at its frequency
    const title = spectra.end ? name : `${name}: no audio is kept`;
    pen.fillStyle = colour('screen');
    pen.fillRect(0, 0, pen.measureText(title).width + 12, 17);
    pen.fillStyle = colour('screen-ink');
    pen.fillText(title, 6, 12);
    pen.globalAlpha = 0.16;
    for (const khz of MARKED_KHZ) pen.fillRect(0, Math.round(height * (1 - (khz * 1000) / TOP_HZ)), width, 1);
  };
  const canvas = useMemo(() => <Canvas label={`Waterfall: ${name}`} data-waterfall={name} draw={draw} />, [name, spectra, spectra.end, from, span]);
  return (
    <div class="lane waterfall">
      <div class="frequencies" aria-hidden>
        {[4, ...MARKED_KHZ, 0].map((khz) => (
          <span key={khz}>{khz} kHz</span>
        ))}
      </div>
      {canvas}
    </div>
  );
}

export function WaterfallKey(): JSX.Element {
  return (
    <span class="waterfall-key">
      {DARKEST_DBM0}
      <i style={{ background: `linear-gradient(to right, ${RAMP.map((rgb) => `rgb(${rgb.join(' ')})`).join()})` }} />
      {BRIGHTEST_DBM0} dBm0
    </span>
  );
}
