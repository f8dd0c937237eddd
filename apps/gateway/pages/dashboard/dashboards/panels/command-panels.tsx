// The panels that publish.
import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useContext, useLayoutEffect } from 'preact/hooks';
import { tickingNow, now } from '../../live/clock.js';
import { Button } from '../../widgets/buttons.js';
import { Surroundings } from '../board/surroundings.js';
import { t } from '../board/text.js';
import { Age } from './age.js';
import type { PanelProps } from './panel-body.js';
import { titleOf } from './wording.js';

const CONFIRM_WITHIN_MS = 10_000;
const COMPLAIN_FOR_MS = 30_000;

export function ButtonPanel({ panel }: PanelProps<'button'>): VNode {
  const { publish } = useContext(Surroundings);
  const label = panel.label || t('send');
  const press = (): void => void publish?.(panel, panel.payload, label);
  return (
    <div class="command">
      <Button kind="primary" label={label} onClick={press} isDisabled={!publish} />
      {!publish && <span class="age">{t('viewOnly')}</span>}
    </div>
  );
}

/** It shows what the device reports, and not what was asked of it. */
export function SwitchPanel({ panel, data }: PanelProps<'switch'>): VNode {
  const { publish, isOutdated } = useContext(Surroundings);
  const asked = useSignal<{ isOn: boolean; at: number } | undefined>(undefined);
  const [reading] = data.series;
  const { isOn } = data;
  const isConfirmed = asked.value !== undefined && asked.value.isOn === isOn;
  useLayoutEffect(() => void (isConfirmed && (asked.value = undefined)), [isConfirmed]);
  const waitedMs = asked.value ? tickingNow() - asked.value.at : Infinity;

  async function turn(on: boolean): Promise<void> {
    const label = t(on ? 'switchOn' : 'switchOff');
    if (await publish?.(panel, on ? panel.on : panel.off, label))
      asked.value = { isOn: on, at: now() };
  }

  let note = reading ? <Age of={reading} /> : <span class="age">{t('switchUnknown')}</span>;
  if (waitedMs < COMPLAIN_FOR_MS) note = <span class="age old">{t('switchUnconfirmed')}</span>;
  if (waitedMs < CONFIRM_WITHIN_MS) note = <span class="age">{t('switchWaiting')}</span>;
  return (
    <div class={reading && (isOutdated || reading.isStale) ? 'command stale' : 'command'}>
      {isOn === undefined ? (
        // Without a position, a switch could only ever send one of the two.
        <div class="pair">
          <Button label={t('switchOn')} onClick={() => turn(true)} isDisabled={!publish} />
          <Button label={t('switchOff')} onClick={() => turn(false)} isDisabled={!publish} />
        </div>
      ) : (
        <button
          type="button"
          role="switch"
          aria-label={titleOf(panel, data)}
          aria-checked={isOn}
          aria-disabled={!publish}
          onClick={() => turn(!isOn)}
        >
          <i />
          <b>{t(isOn ? 'switchOn' : 'switchOff')}</b>
        </button>
      )}
      {note}
    </div>
  );
}
