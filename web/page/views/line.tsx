import './line.css';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Line } from '../api';
import { useExchange } from '../exchange';
import { ListenButton } from '../listening/listening';
import { Chip, Empty, Heading, Missing, Panel } from '../parts/basics';
import { FaultForm } from '../parts/fault_form';
import { linkTo } from '../route';
import { SeatButton } from '../shell/dock';
import { capitalised, COUNTRIES, lineLabel, officeWords } from '../words';
import { CallTable } from './history';

const NO_NOISE_DBM0 = -81; // the slider's lowest stop

interface SliderProps {
  label: string;
  value: number;
  min: number;
  max: number;
  words: (value: number) => string;
  set: (value: number) => void;
}

/** While it has the focus it shows the user's value, so that an update cannot pull it from under the hand. */
function Slider({ label, value, min, max, words, set }: SliderProps): JSX.Element {
  const [held, setHeld] = useState<number | null>(null);
  return (
    <label class="slider">
      <span>{label}</span>
      <input type="range" aria-label={label} aria-valuetext={words(held ?? value)} min={min} max={max} value={held ?? value}
        onInput={(event) => setHeld(event.currentTarget.valueAsNumber)}
        onChange={(event) => set(event.currentTarget.valueAsNumber)}
        onBlur={() => setHeld(null)} />
      <span class="mono number">{words(held ?? value)}</span>
    </label>
  );
}

function Quality({ line }: { line: Line }): JSX.Element {
  const { connection } = useExchange();
  const set = (settings: object) => connection.send({ type: 'set_line', line: line.number, ...settings });
  return (
    <Panel title="Line quality">
      <div class="padded">
        <Slider label="Loss" value={line.loss_db} min={0} max={Math.max(60, line.loss_db)} words={(db) => `${db} dB`}
          set={(loss_db) => set({ loss_db })} />
        <Slider label="Noise" value={line.noise_dbm0 ?? NO_NOISE_DBM0} min={NO_NOISE_DBM0} max={0}
          words={(dbm0) => (dbm0 === NO_NOISE_DBM0 ? 'none' : `${dbm0} dBm0`)}
          set={(dbm0) => set({ noise_dbm0: dbm0 === NO_NOISE_DBM0 ? null : dbm0 })} />
      </div>
    </Panel>
  );
}

function Subscribers({ line }: { line: Line }): JSX.Element {
  const { nodes } = useExchange();
  const rows = line.nodes.flatMap((name) => nodes.get(name) ?? []).map((node) => (
    <tr key={node.name}>
      <td><a href={linkTo('node', node.name)}>{node.name}</a></td>
      <td class="muted">{node.cards.find((card) => card.line === line.number)?.title}</td>
      <td class="number"><SeatButton node={node} /></td>
    </tr>
  ));
  return (
    <Panel title="On this line">
      {rows.length ? <div class="scrolls"><table><tbody>{rows}</tbody></table></div> : <Empty>Nothing is plugged in.</Empty>}
    </Panel>
  );
}

export function LineView({ number }: { number: string }): JSX.Element {
  const line = useExchange().lines.get(number);
  if (!line) return <Missing what={`line ${number}`} />;
  const office = [officeWords(line), COUNTRIES[line.country], `${line.era} exchange`].filter(Boolean).join(', ');
  const title = (
    <>
      Line {number}
      <Chip {...lineLabel(line)} />
      {line.faults.map((kind) => <Chip key={kind} text={capitalised(kind)} mood="bad" />)}
    </>
  );
  return (
    <>
      <Heading title={title} about={line.state === 'leased' ? 'Two wires and no exchange' : office}>
        {line.call !== null && <a class="button" href={linkTo('call', line.call)}>Open its call</a>}
        <ListenButton line={number} />
      </Heading>
      <Subscribers line={line} />
      <div class="columns even">
        <Quality line={line} />
        <FaultForm wire={{ line: number }} nodes={line.nodes} />
      </div>
      <CallTable line={number} />
    </>
  );
}
