// What the telephone and the terminal both need to know of their place in the exchange.
import type { Line, Node } from '../api';
import type { Exchange } from '../exchange';

const MOST_LINES_SEARCHED = 200;

export function lineOf(exchange: Exchange, node: Node): Line | undefined {
  return exchange.lines.get(node.cards.find((card) => card.line)?.line ?? '');
}

/** Other lines of the same country and area that somebody is on, short numbers first. */
export function numbersToCall(exchange: Exchange, own: Line, most: number): Line[] {
  const found: Line[] = [];
  for (const line of exchange.lines.values()) {
    const isLocal = line.country === own.country && line.area_code === own.area_code;
    if (line.number !== own.number && isLocal && line.nodes.length) found.push(line);
    if (found.length === MOST_LINES_SEARCHED) break;
  }
  return found.sort((a, b) => a.number.length - b.number.length).slice(0, most);
}

/** The digit or sign that this key types on a telephone, if any. */
export function typedKey(event: KeyboardEvent, keys: string): string | undefined {
  const isShortcut = event.ctrlKey || event.metaKey;
  const isHere = event.target instanceof Element && event.target.closest('.telephone');
  return isHere && !isShortcut ? [...keys].find((key) => key === event.key) : undefined;
}
