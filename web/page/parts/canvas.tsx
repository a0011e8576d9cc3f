import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

export interface Surface {
  pen: CanvasRenderingContext2D;
  width: number;
  height: number;
  /** A colour of the theme, by its name in theme.css. */
  colour: (name: string) => string;
}

interface CanvasProps extends Omit<JSX.HTMLAttributes<HTMLCanvasElement>, 'label'> {
  label: string;
  draw: (surface: Surface) => void;
}

/** A canvas that CSS sizes. It is cleared and drawn, in CSS pixels, after each render and each resize while in sight. */
export function Canvas({ label, draw, ...more }: CanvasProps): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const inSight = useRef(true);
  const paint = useRef(() => {});
  paint.current = () => {
    const element = canvas.current;
    const pen = element?.getContext('2d');
    if (!element || !pen || !inSight.current || !element.clientWidth) return;
    const { clientWidth: width, clientHeight: height } = element;
    const style = getComputedStyle(element);
    element.width = Math.round(width * devicePixelRatio);
    element.height = Math.round(height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${style.getPropertyValue('--mono')}`;
    draw({ pen, width, height, colour: (name) => style.getPropertyValue(`--${name}`) });
  };
  useEffect(() => paint.current());
  useEffect(() => {
    const resizes = new ResizeObserver(() => paint.current());
    const sightings = new IntersectionObserver((changes) => {
      inSight.current = changes.at(-1)?.isIntersecting ?? true;
      paint.current();
    }, { rootMargin: '40px' });
    for (const observer of [resizes, sightings]) if (canvas.current) observer.observe(canvas.current);
    return () => [resizes, sightings].forEach((observer) => observer.disconnect());
  }, []);
  return <canvas ref={canvas} role="img" aria-label={label} {...more} />;
}
