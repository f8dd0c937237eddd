import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Device, PollerAnswer, Preview } from '../../../src/pollers/poller.js';
import { ChoiceField, FieldError, LinesField, TextField } from '../../shared/field.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { Button } from '../widgets/buttons.js';
import { Dialog } from '../widgets/dialog.js';
import { t } from './texts.js';
import { toDraft, toValues, toWhole } from './value-draft.js';
import { ValueRows } from './value-rows.js';

// Longer than the gateway takes to give up.
const PREVIEW_TIMEOUT_MS = 70_000;
const FRAMINGS = { '': t('usualFraming'), tcp: 'TCP', rtu: 'RTU' };

export const pollerPath = (name: string): string => `/api/pollers/${encodeURIComponent(name)}`;

/** Its one button reads the values, and saves only what has been read in that form. */
export function PollerDialog({ saved }: { saved?: PollerAnswer }): VNode {
  const name = useSignal(saved?.name ?? '');
  const url = useSignal(saved?.url ?? '');
  const unit = useSignal(String(saved?.unit ?? 1));
  const framing = useSignal<string>(saved?.framing ?? '');
  const every = useSignal(saved?.every ?? '10s');
  const topic = useSignal(saved?.topic ?? '');
  const timeout = useSignal(saved?.timeout ?? '');
  const maxGap = useSignal(String(saved?.maxGap ?? ''));
  const ca = useSignal(saved?.tls?.ca ?? '');
  const cert = useSignal(saved?.tls?.cert ?? '');
  const key = useSignal(saved?.tls?.key ?? '');
  const first = useMemo(
    () =>
      saved ? Object.entries(saved.values).map((entry) => toDraft(...entry)) : [toDraft('', {})],
    [],
  );
  const drafts = useSignal(first);
  const lastRead = useSignal<(Preview & { device: string }) | undefined>(undefined);
  const isTls = /^\s*tls:/i.test(url.value);
  const usualTopic = `modbus/${name.value.trim().replace(/[\s+#]+/g, '-')}`;

  const toDevice = (): Device => ({
    url: url.value,
    unit: toWhole('unit', unit.value),
    framing: given(framing) as Device['framing'],
    timeout: given(timeout),
    maxGap: given(maxGap) === undefined ? undefined : toWhole('maxGap', maxGap.value),
    tls: isTls ? { ca: given(ca), cert: given(cert), key: given(key) } : undefined,
    values: toValues(drafts.value),
  });
  const preview = isCurrent(lastRead.value?.device, toDevice) ? lastRead.value : undefined;

  async function read(): Promise<void> {
    const device = toDevice();
    const body = { ...device, name: saved?.name };
    const answer = await write<Preview>('POST', '/api/pollers/preview', body, {
      timeoutMs: PREVIEW_TIMEOUT_MS,
    });
    lastRead.value = { ...answer, device: JSON.stringify(device) };
    // The dialog stays open after a failure, and shows none that has no message.
    throw new Error(answer.error ?? '');
  }

  async function save(): Promise<void> {
    if (name.value.trim() === '') throw new FieldError('name', t('pollerNameMissing'));
    await write('PUT', pollerPath(saved?.name ?? name.value.trim()), {
      revision: saved?.revision ?? 0,
      ...toDevice(),
      every: every.value,
      topic: given(topic) ?? usualTopic,
    });
    feed.announceOutdated();
  }

  function readAgain(): void {
    lastRead.value = undefined;
    // The form has to be drawn with its other action first.
    const form = document.querySelector<HTMLFormElement>('dialog form');
    setTimeout(() => form?.requestSubmit());
  }

  const action = preview
    ? { label: preview.values ? t('save') : t('saveUnread'), run: save }
    : { label: t('readValues'), run: read };
  const title = saved ? t('editNamed', saved.name) : t('addPoller');
  return (
    <Dialog title={title} action={action} isWide isDirty={url.value !== ''}>
      <div class="poller-settings">
        <TextField
          name="name"
          label={t('name')}
          value={name}
          readOnly={Boolean(saved)}
          autofocus={!saved}
        />
        <TextField name="topic" label={t('topic')} value={topic} placeholder={usualTopic} />
        <TextField name="every" label={t('every')} value={every} hint={t('everyHelp')} />
        <TextField name="url" label={t('url')} value={url} hint={t('urlHelp')} />
        <TextField name="unit" label={t('modbusUnit')} value={unit} />
        <ChoiceField
          name="framing"
          label={t('framing')}
          value={framing}
          options={FRAMINGS}
          hint={t('framingHelp')}
        />
      </div>
      <details>
        <summary>{t('moreSettings')}</summary>
        <div class="poller-settings">
          <TextField name="timeout" label={t('replyTimeout')} value={timeout} placeholder="2s" />
          <TextField name="maxGap" label={t('maxGap')} value={maxGap} hint={t('maxGapHelp')} />
        </div>
        {isTls && (
          <div class="poller-settings">
            <LinesField name="tls" label={t('authority')} value={ca} rows={3} />
            <LinesField name="cert" label={t('clientCertificate')} value={cert} rows={3} />
            <LinesField name="key" label={t('clientKey')} value={key} rows={3} />
          </div>
        )}
      </details>
      <ValueRows drafts={drafts} readings={preview?.values} />
      <div class="poller-outcome">
        {preview && <Button label={t('readAgain')} onClick={readAgain} />}
        <p role="status">{preview?.values ? t('valuesRead') : !preview && t('readFirst')}</p>
      </div>
    </Dialog>
  );
}

function given({ value }: { value: string }): string | undefined {
  return value.trim() || undefined;
}

function isCurrent(read: string | undefined, toDevice: () => Device): boolean {
  try {
    return read !== undefined && read === JSON.stringify(toDevice());
  } catch {
    return false;
  }
}
