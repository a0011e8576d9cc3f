import type { ComponentChildren, JSX } from 'preact';

export function ListeningProvider({ children }: { children: ComponentChildren }): JSX.Element {
  return <>{children}</>;
}

export function ListenButton({ line }: { line: string }): JSX.Element {
  return <button disabled aria-label={`Listen to ${line}`}>Listen</button>;
}

export function NowListening(): JSX.Element | null {
  return null;
}
