// The settings of a line or of an office's trunks, built from the table that the exchange gives.
import './settings_form.css';
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { SettingKey, Settings, SettingValue } from '../api';
import { useExchange } from '../exchange';
import { capitalised } from '../words';
import { Panel } from './basics';

const UNITS = { db: 'dB', dbm0: 'dBm0', hz: 'Hz', ms: 'ms', ppm: 'ppm', kbps: 'kbit/s', deg: '°', per_min: '/min', percent: '%' };
const LINE_WAYS = { to_subscriber: 'To subscriber', from_subscriber: 'From subscriber' };
const TRUNK_WAYS = { incoming: 'Incoming', outgoing: 'Outgoing' };
/** The keys that have a slider too, and its ends. Where the default is none, the lowest stop is that. */
const SLIDERS: Partial<Record<string, [number, number]>> = { loss_db: [0, 60], noise_dbm0: [-81, 0] };

/** They tell apart keys that differ only in their unit. */
const QUANTITIES: Partial<Record<string, string>> = { hz: ' frequency', ms: ' time' };

function wordsFor(key: string, rows: SettingKey[]): { label: string; unit: string } {
  const [suffix = '', unit = ''] = Object.entries(UNITS).find(([each]) => key.endsWith(`_${each}`)) ?? [];
  const stem = suffix ? key.slice(0, -suffix.length - 1) : key;
  const hasTwin = Object.keys(UNITS).some((each) => each !== suffix && rows.some((row) => row.key === `${stem}_${each}`));
  return { label: capitalised(stem.replaceAll('_', ' ')) + (hasTwin ? (QUANTITIES[suffix] ?? '') : ''), unit };
}

interface FieldProps {
  row: SettingKey;
  value: SettingValue;
  set: (value: SettingValue) => void;
}

/** While the user works it, it shows the user's value, so that an update cannot pull it from under the hand. */
function Field({ row, value, set }: FieldProps): JSX.Element {
  const [held, setHeld] = useState<string | null>(null);
  const { label, unit } = wordsFor(row.key, useExchange().lineSettings.keys);
  const shown = held ?? (value === null || (value === 0 && row.zero) ? '' : String(value));
  const isNumber = row.min !== undefined;
  const slider = SLIDERS[row.key];
  const hold = (event: JSX.TargetedEvent<HTMLInputElement>) => setHeld(event.currentTarget.value);
  const send = ({ currentTarget: input }: JSX.TargetedEvent<HTMLInputElement>) => {
    const isNone = input.value === '' || (input.type === 'range' && row.default === null && input.value === input.min);
    if (input.reportValidity()) set(isNone ? null : isNumber ? input.valueAsNumber : input.value);
  };
  const handlers = { onInput: hold, onChange: send, onBlur: () => setHeld(null) };
  return (
    <div class={`setting ${value === row.default ? '' : 'changed'}`} title={`${row.key}: ${row.meaning}`} data-setting={row.key}>
      <span class="name">
        {label}
        {slider && <input type="range" aria-label={label} min={slider[0]} max={slider[1]} value={shown || slider[0]} {...handlers} />}
      </span>
      {row.choices ? (
        <select aria-label={label} value={shown} onChange={(event) => set(event.currentTarget.value)}>
          {row.choices.map((choice) => <option key={choice}>{choice}</option>)}
        </select>
      ) : (
        <>
          <input type={isNumber ? 'number' : 'text'} aria-label={unit ? `${label}, ${unit}` : label} placeholder={row.zero ?? (row.default === null ? 'off' : String(row.default))}
            min={row.min} max={row.max} step="any" value={shown} {...handlers} />
          <span class="muted">{unit}</span>
        </>
      )}
    </div>
  );
}

/** What a direction gets of a setting that is given for both. */
function inherited(row: SettingKey, value: SettingValue, outward: boolean): SettingValue {
  if (!outward) return value;
  if (row.away === 'none') return row.default;
  return row.away === 'opposite' ? -Number(value) || 0 : value;
}

interface SettingsFormProps {
  title: ComponentChildren;
  target: { line: string } | { trunk: string | true };
  settings: Settings;
  leased?: boolean;
}

export function SettingsForm({ title, target, settings, leased = false }: SettingsFormProps): JSX.Element {
  const { connection, lineSettings } = useExchange();
  const [way, setWay] = useState('');
  const onTrunk = 'trunk' in target;
  const ways = Object.entries(onTrunk ? TRUNK_WAYS : LINE_WAYS);
  const outward = way === ways[1]?.[0];
  const refused = [(onTrunk || way) && 'echo_db', outward && 'far_echo_db'];
  const rows = lineSettings.keys.filter(({ key }) => !refused.includes(key));
  const send = (given: object) => connection.send({ type: 'set_line', ...target, ...(way ? { [way]: given } : given) });

  function valueOf(row: SettingKey): SettingValue {
    const own = (settings[way] as Settings | undefined)?.[row.key] as SettingValue | undefined;
    const common = settings[row.key] as SettingValue | undefined;
    return own !== undefined ? own : inherited(row, common === undefined ? row.default : common, outward && !leased);
  }
  function applyPreset({ currentTarget: menu }: JSX.TargetedEvent<HTMLSelectElement>): void {
    send({ preset: menu.value });
    menu.value = '';
  }
  const tools = (
    <>
      <span class="choices" role="group" aria-label="Direction">
        {[['', 'Both ways'] as const, ...ways].map(([key, text]) => (
          <button key={key} aria-pressed={key === way} onClick={() => setWay(key)}>{text}{key in settings && ' •'}</button>
        ))}
      </span>
      <select aria-label="Preset" onChange={applyPreset}>
        <option value="" hidden>Apply a preset</option>
        {lineSettings.presets.map(({ name, title: text }) => <option key={name} value={name}>{text}</option>)}
      </select>
    </>
  );
  return (
    <Panel title={title} tools={tools} class="settings-form">
      <div class="padded groups">
        {[...new Set(rows.map(({ group }) => group))].map((group) => (
          <fieldset key={group}>
            <legend>{group}</legend>
            {rows.filter((row) => row.group === group).map((row) => (
              <Field key={`${way} ${row.key}`} row={row} value={valueOf(row)} set={(value) => send({ [row.key]: value })} />
            ))}
          </fieldset>
        ))}
      </div>
    </Panel>
  );
}
