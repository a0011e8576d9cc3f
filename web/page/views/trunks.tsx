import type { JSX } from 'preact';
import { useExchange } from '../exchange';
import { Heading, Missing } from '../parts/basics';
import { SettingsForm } from '../parts/settings_form';
import { capitalised } from '../words';

/** `name` is empty for the home office. */
export function TrunksView({ name }: { name: string }): JSX.Element {
  const office = useExchange().offices.get(name || null);
  if (!office) return <Missing what={`office ${name}`} />;
  return (
    <>
      <Heading title={`Trunks of ${capitalised(name) || 'the home office'}`} about="A call to or from another office passes the trunks of both" />
      <SettingsForm title="Trunk quality" target={{ trunk: name || true }} settings={office.trunk} />
    </>
  );
}
