// The telephone or terminal that the user has picked up. It stays while the views change.
import { createContext, type JSX } from 'preact';
import { useContext, useEffect, useRef } from 'preact/hooks';
import type { Node } from '../api';
import { useExchange } from '../exchange';
import { Absence, isAbsent } from '../parts/absence';
import { Panel } from '../parts/basics';
import { linkTo } from '../route';
import { Phone } from '../seats/phone';
import { Terminal } from '../seats/terminal';

export const SeatContext = createContext<{ seat: string | null; setSeat: (name: string | null) => void }>({
  seat: null,
  setSeat: () => {},
});

export function SeatButton({ node, named }: { node: Node; named?: boolean }): JSX.Element | null {
  const { seat, setSeat } = useContext(SeatContext);
  if (!node.seat) return null;
  const taken = seat === node.name;
  return (
    <button aria-pressed={taken} aria-label={`Use ${node.name}`} onClick={() => setSeat(taken ? null : node.name)}>
      {node.seat === 'phone' ? 'Use telephone' : 'Use terminal'}
      {named && <span class="muted">{node.name}</span>}
    </button>
  );
}

export function Dock(): JSX.Element | null {
  const { seat, setSeat } = useContext(SeatContext);
  const node = useExchange().nodes.get(seat ?? '');
  const dock = useRef<HTMLElement>(null);
  useEffect(() => dock.current?.scrollIntoView({ block: 'nearest' }), [seat]);
  if (!node?.seat) return null;

  const line = node.cards.find((card) => card.line)?.line;
  const title = (
    <>
      {node.name}
      {line && <a class="muted mono" href={linkTo('line', line)}>{line}</a>}
    </>
  );
  return (
    <aside ref={dock} class={`dock ${node.seat}`} aria-label={node.seat}>
      <Panel title={title} tools={<button onClick={() => setSeat(null)}>Close</button>}>
        {isAbsent(node) && <Absence node={node} />}
        <div class={isAbsent(node) ? 'stale' : ''}>
          {node.seat === 'phone' ? <Phone key={node.name} node={node} /> : <Terminal key={node.name} node={node} />}
        </div>
      </Panel>
    </aside>
  );
}
