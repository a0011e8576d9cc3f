// The small pieces of which every view is made.
import type { ComponentChildren, JSX } from 'preact';
import type { Label, Mood } from '../words';

export function Chip({ text, mood }: Label): JSX.Element {
  return <span class={`chip mood-${mood}`}>{text}</span>;
}

export function Lamp({ on, mood = 'talk', label }: { on: boolean; mood?: Mood; label?: string }): JSX.Element {
  const described = label === undefined ? { 'aria-hidden': true } : { 'aria-label': `${label}: ${on ? 'on' : 'off'}` };
  return <span role="img" class={`lamp mood-${mood} ${on ? 'on' : ''}`} {...described} />;
}

interface PanelProps {
  title: ComponentChildren;
  tools?: ComponentChildren;
  class?: string;
  children: ComponentChildren;
}

export function Panel({ title, tools, children, class: more = '' }: PanelProps): JSX.Element {
  return (
    <section class={`panel ${more}`}>
      <header>
        <h2>{title}</h2>
        {tools && <div class="tools">{tools}</div>}
      </header>
      {children}
    </section>
  );
}

export function Empty({ children }: { children: ComponentChildren }): JSX.Element {
  return <p class="empty">{children}</p>;
}

interface HeadingProps {
  title: ComponentChildren;
  about?: ComponentChildren;
  children?: ComponentChildren;
}

/** The top of a view. Its children are its tools. */
export function Heading({ title, about, children }: HeadingProps): JSX.Element {
  return (
    <div class="heading">
      <div>
        <h1>{title}</h1>
        {about && <p class="muted">{about}</p>}
      </div>
      <div class="tools">{children}</div>
    </div>
  );
}

export function Figure({ name, value, bad }: { name: string; value: string | number; bad?: boolean }): JSX.Element {
  return (
    <div class={`figure ${bad ? 'bad' : ''}`}>
      <b>{value.toLocaleString('en')}</b>
      <span>{name}</span>
    </div>
  );
}

export function Missing({ what }: { what: string }): JSX.Element {
  return (
    <Empty>
      This exchange has no {what}. <a href="#/">Go to the switchboard</a>
    </Empty>
  );
}
