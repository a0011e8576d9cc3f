// A rotary dial. Angles are in degrees, clockwise from three o'clock.
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { typedKey } from './seat';

const HOLE_PITCH = 27;
const STOP_ANGLE = 24; // where a hole's centre comes to rest against the finger stop
const STOP_SLACK = 12;
const MOST_CLICK_TURN = 5;
const PULSE_MS = 100; // the wheel runs back by one hole for each pulse
const WIND_MS_PER_HOLE = 35;
const RING_RADIUS = 72;
const HOLE_RADIUS = 14.5;

/** The wheel turns one hole more than it gives pulses, which makes the pause between digits. */
const travelOf = (place: number): number => (place + 2) * HOLE_PITCH;

function centreOf(place: number): { x: number; y: number } {
  const radians = ((STOP_ANGLE - travelOf(place)) * Math.PI) / 180;
  return { x: RING_RADIUS * Math.cos(radians), y: RING_RADIUS * Math.sin(radians) };
}

const circlePath = (x: number, y: number, r: number): string => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const WHEEL_PATH =
  circlePath(0, 0, 92) + Array.from({ length: 10 }, (_, place) => circlePath(centreOf(place).x, centreOf(place).y, HOLE_RADIUS)).join('');

interface Drag {
  place: number;
  pointerAngle: number;
  turn: number;
  farthest: number;
}

interface Props {
  country: string;
  number: string;
  onDigit: (digit: string) => void;
}

export function RotaryDial({ country, number, onDigit }: Props): JSX.Element {
  const digits = country === 'se' ? '0123456789' : '1234567890';
  const face = useRef<SVGSVGElement>(null);
  const wheel = useRef<SVGGElement>(null);
  const drag = useRef<Drag | null>(null);
  const motions = useRef(Promise.resolve());
  const motionsLeft = useRef(0);
  const latestOnDigit = useRef(onDigit);
  latestOnDigit.current = onDigit;

  const hold = (turn: number) => wheel.current?.style.setProperty('rotate', `${turn}deg`);
  const spin = async (from: number, to: number, msPerHole: number) => {
    const duration = (Math.abs(to - from) / HOLE_PITCH) * msPerHole;
    hold(to);
    wheel.current?.animate({ rotate: [`${from}deg`, `${to}deg`] }, duration);
    await new Promise((resolve) => setTimeout(resolve, duration));
  };
  /** Digits that are clicked or typed while the wheel runs wait their turn. */
  const inTurn = (motion: () => Promise<void>) => {
    motionsLeft.current++;
    motions.current = motions.current.then(motion).then(() => void motionsLeft.current--);
  };
  const letGo = (place: number) => {
    if (wheel.current) latestOnDigit.current(digits.charAt(place));
    return spin(travelOf(place), 0, PULSE_MS);
  };
  const dial = (place: number) => inTurn(() => spin(0, travelOf(place), WIND_MS_PER_HOLE).then(() => letGo(place)));

  const angleOf = ({ clientX, clientY }: PointerEvent) => {
    const { x, y, width, height } = face.current?.getBoundingClientRect() ?? new DOMRect();
    return (Math.atan2(clientY - y - height / 2, clientX - x - width / 2) * 180) / Math.PI;
  };
  const grab = (event: PointerEvent, place: number) => {
    if (event.button !== 0 || drag.current) return;
    face.current?.setPointerCapture(event.pointerId);
    drag.current = { place, pointerAngle: angleOf(event), turn: 0, farthest: 0 };
  };
  const pull = (event: PointerEvent) => {
    const held = drag.current;
    if (!held) return;
    const angle = angleOf(event);
    held.turn += ((angle - held.pointerAngle + 540) % 360) - 180;
    held.pointerAngle = angle;
    held.farthest = Math.max(held.farthest, Math.abs(held.turn));
    if (!motionsLeft.current) hold(Math.max(0, Math.min(held.turn, travelOf(held.place))));
  };
  const release = (event: PointerEvent) => {
    if (!drag.current) return;
    const { place, turn, farthest } = drag.current;
    const isMeant = event.type === 'pointerup';
    drag.current = null;
    if (isMeant && farthest <= MOST_CLICK_TURN) dial(place);
    else if (isMeant && turn >= travelOf(place) - STOP_SLACK) inTurn(() => letGo(place));
    else inTurn(() => spin(Math.max(0, Math.min(turn, travelOf(place))), 0, PULSE_MS));
  };

  useEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      const digit = typedKey(event, digits);
      if (digit && !event.repeat) dial(digits.indexOf(digit));
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [digits]);

  return (
    <svg ref={face} class="rotary" viewBox="-100 -100 200 200" role="group" aria-label="Rotary dial" onPointerMove={pull} onPointerUp={release} onPointerCancel={release}>
      <circle class="rotary-plate" r="97" />
      {[...digits].map((digit, place) => (
        <text key={digit} class="rotary-digit" aria-hidden="true" {...centreOf(place)}>{digit}</text>
      ))}
      <g ref={wheel}>
        <path class="rotary-wheel" d={WHEEL_PATH} />
        {[...digits].map((digit, place) => (
          <circle
            key={digit}
            class="rotary-hole"
            cx={centreOf(place).x}
            cy={centreOf(place).y}
            r={HOLE_RADIUS + 1}
            role="button"
            tabindex={0}
            aria-label={`Dial ${digit}`}
            onPointerDown={(event) => grab(event, place)}
            onKeyDown={(event) => {
              if (event.key !== 'Enter' && event.key !== ' ') return;
              event.preventDefault();
              if (!event.repeat) dial(place);
            }}
          />
        ))}
      </g>
      <circle class="rotary-card" r="41" />
      <text class="rotary-number" font-size={Math.min(17, 115 / number.length)}>{number}</text>
      <path class="rotary-stop" transform={`rotate(${STOP_ANGLE + 13})`} d="M99 -4v10q-22 3-41-8q20 4 41-2z" />
    </svg>
  );
}
