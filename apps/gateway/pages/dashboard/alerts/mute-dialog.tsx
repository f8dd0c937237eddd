import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { HOUR_MS } from '../../../src/duration.js';
import { ChoiceField, TextField } from '../../shared/field.js';
import { write } from '../api.js';
import { now } from '../live/clock.js';
import { feed } from '../live/feed.js';
import { may } from '../session.js';
import { IconButton } from '../widgets/buttons.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { durationText } from '../wording.js';
import { alertPath } from './alert.js';
import { t } from './texts.js';

interface MuteProps {
  alert: string;
  topic: string;
}

const DURATIONS = Object.fromEntries(
  [1, 4, 12, 24, 3 * 24, 7 * 24, 30 * 24].map((hours) => [hours, durationText(hours * HOUR_MS)]),
);

/** `null` lifts the mute. */
export async function mute(alert: string, topic: string, until: Date | null): Promise<void> {
  await write('POST', `${alertPath(alert)}/mute`, { topic, until });
  feed.announceOutdated();
}

export function MuteButton(props: MuteProps): VNode | null {
  const open = (): void => openDialog(<MuteDialog {...props} />);
  if (!may('operate')) return null;
  return <IconButton icon="mute" label={t('muteNamed', props.topic)} onClick={open} />;
}

export function MuteDialog({ alert, topic }: MuteProps): VNode {
  const [filter, hours] = [useSignal(topic), useSignal('1')];
  const run = (): Promise<void> =>
    mute(alert, filter.value, new Date(now() + Number(hours.value) * HOUR_MS));
  return (
    <Dialog title={t('muteNamed', alert)} action={{ label: t('mute'), run }}>
      <p>{t('muteHelp')}</p>
      <TextField name="topic" label={t('topics')} hint={t('filterHelp')} value={filter} />
      <ChoiceField name="until" label={t('duration')} value={hours} options={DURATIONS} autofocus />
    </Dialog>
  );
}
