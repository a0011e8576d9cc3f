// Draws the timeline's axis and lanes.
import type { Surface } from '../../parts/canvas';
import { clockTime } from '../../words';
import { characterName } from './characters';
import type { Lane } from './lanes';
import type { Stretch } from './viewport';

const TICK_SPACING_PX = 70;
const TICK_STEPS_S = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600];
const LETTER_PX = 6.7;

/** What is shown, in a call that runs from `start` to `end`. */
export interface Scale extends Stretch {
  start: number;
  end: number;
}

type ToPixels = (t: number) => number;

const toPixels = ({ from, span, end }: Scale, width: number): ToPixels => (t) => ((Math.min(t, end) - from) / span) * width;

function ticks({ from, span, start }: Scale, width: number): { x: number; text: string }[] {
  const least = (span * TICK_SPACING_PX) / width;
  const step = TICK_STEPS_S.find((size) => size >= least) ?? Math.ceil(least / 3600) * 3600;
  const decimals = Math.max(0, Math.ceil(-Math.log10(step)));
  const first = Math.ceil((from - start) / step);
  return Array.from({ length: Math.floor(span / step) + 1 }, (_, i) => {
    const since = (first + i) * step;
    const text = from + span - start > 120 ? clockTime(since, decimals) : `${since.toFixed(decimals)} s`;
    return { x: Math.round(((start + since - from) / span) * width), text };
  });
}

export function drawAxis({ pen, width, height, colour }: Surface, scale: Scale): void {
  pen.fillStyle = colour('screen-ink');
  for (const { x, text } of ticks(scale, width)) {
    pen.fillRect(x, height - 14, 1, 14);
    if (x + 4 + text.length * LETTER_PX < width) pen.fillText(text, x + 4, height - 5);
  }
}

/** Writes the first of the texts that fits the visible part of the room. */
function caption({ pen, width, height }: Surface, texts: string[], left: number, right: number): void {
  const [from, to] = [Math.max(left, 0), Math.min(right, width)];
  const text = texts.find(({ length }) => length * LETTER_PX + 2 <= to - from);
  if (text) pen.fillText(text, from + Math.min(5, (to - from - text.length * LETTER_PX) / 2), height / 2 + 4);
}

function drawSpans(surface: Surface, { spans, colour: name }: Lane & { kind: 'spans' }, x: ToPixels): void {
  const { pen, width, height, colour } = surface;
  spans.forEach(({ from, to, text, bad }, i) => {
    const [left, right] = [x(from), Math.max(x(to), x(from) + 2)];
    if (right < 0 || left > width) return;
    pen.fillStyle = colour(bad ? 'bad' : name);
    pen.globalAlpha = 0.22;
    pen.fillRect(left, 2, right - left, height - 4);
    pen.globalAlpha = 1;
    pen.fillRect(left, 2, 1.5, height - 4);
    const next = spans[i + 1];
    caption(surface, [text, text.split(' · ')[0] ?? ''], left + 1, next ? x(next.from) : width);
  });
}

/** The loop current, as a logic trace, with each break and make in ms where there is room. */
function drawHook(surface: Surface, { spans, pulses }: Lane & { kind: 'hook' }, x: ToPixels): void {
  const { pen, height, colour } = surface;
  const [closed, open] = [2.5, height - 2.5];
  const edge = (t: number, from: number, to: number) => [from, to].forEach((y) => pen.lineTo(x(t), y));
  pen.beginPath();
  pen.moveTo(-1, open);
  for (const span of spans) {
    edge(span.from, open, closed);
    for (const { from, to } of pulses.filter((pulse) => pulse.from >= span.from && pulse.to <= span.to)) {
      edge(from, closed, open);
      edge(to, open, closed);
    }
    edge(span.to, closed, span.to === Infinity ? closed : open);
  }
  if (spans.at(-1)?.to !== Infinity) pen.lineTo(x(Infinity), open);
  pen.fillStyle = pen.strokeStyle = colour('phosphor');
  pen.stroke();
  pen.lineTo(x(Infinity), open);
  pen.globalAlpha = 0.1;
  pen.fill();
  pen.globalAlpha = 1;
  const figure = (ms: number) => [`${ms.toFixed(1)} ms`, ms.toFixed(0)];
  for (const { from, to, breakMs, makeMs } of pulses) {
    pen.fillStyle = colour('amber');
    caption(surface, figure(breakMs), x(from), x(to));
    pen.fillStyle = colour('phosphor');
    if (makeMs !== undefined) caption(surface, figure(makeMs), x(from - makeMs / 1000), x(from));
  }
}

/** A tick for each character, or the character where there is room. A faulty one has a taller tick. */
function drawText({ pen, width, height, colour }: Surface, { characters }: Lane & { kind: 'text' }, x: ToPixels): void {
  const [good, bad] = [colour('screen-ink'), colour('bad')];
  const shown = characters.filter(([t]) => x(t) >= 0 && x(t) <= width);
  const spelt = shown.length < width / LETTER_PX && shown.slice(1).every(([t], i) => x(t) - x(shown[i]![0]) >= LETTER_PX);
  pen.fillStyle = good;
  for (const [t, , byte] of shown) {
    if (spelt) pen.fillText(characterName(byte) ? '·' : String.fromCharCode(byte), x(t) - LETTER_PX, height / 2 + 4);
    else pen.fillRect(x(t), height / 2 - 3, 1, 6);
  }
  pen.fillStyle = bad;
  for (const [t, , , errors] of shown) if (errors) pen.fillRect(x(t), 2, 1.5, height - 4);
}

export function drawLane(surface: Surface, lane: Lane, scale: Scale): void {
  const { pen, width, height, colour } = surface;
  const x = toPixels(scale, width);
  pen.fillStyle = colour('screen-grid');
  for (const tick of ticks(scale, width)) pen.fillRect(tick.x, 0, 1, height);
  if (lane.kind === 'hook') drawHook(surface, lane, x);
  else if (lane.kind === 'text') drawText(surface, lane, x);
  else drawSpans(surface, lane, x);
}
