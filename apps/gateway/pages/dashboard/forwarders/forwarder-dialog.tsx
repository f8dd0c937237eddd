import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import type { ForwarderAnswer } from '../../../src/forwarders/forwarder.js';
import { ChoiceField, FieldError, LinesField, linesOf, TextField } from '../../shared/field.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { Dialog } from '../widgets/dialog.js';
import { t, TYPE_NAMES } from './texts.js';

const EXAMPLES: Record<string, string> = {
  mqtt: 'mqtts://user:password@broker.example.org',
  'line-protocol': 'http://influx.example.org:8086/write?db=plant',
  webhook: 'https://example.org/messages',
};

export const forwarderPath = (name: string): string =>
  `/api/forwarders/${encodeURIComponent(name)}`;

export function ForwarderDialog({ saved }: { saved?: ForwarderAnswer }): VNode {
  const bridge = saved?.type === 'mqtt' ? saved : undefined;
  const savedHeaders = Object.entries((saved?.type !== 'mqtt' && saved?.headers) || {});
  const name = useSignal(saved?.name ?? '');
  const type = useSignal<string>(saved?.type ?? 'mqtt');
  const url = useSignal(saved?.url ?? '');
  const topic = useSignal(saved?.topic ?? '#');
  const since = useSignal(saved?.since ?? '');
  const prefix = useSignal(bridge?.prefix ?? '');
  const inbound = useSignal(bridge?.inbound?.join('\n') ?? '');
  const clientId = useSignal(bridge?.clientId ?? '');
  const version = useSignal(String(bridge?.protocolVersion ?? 5));
  const headers = useSignal(savedHeaders.map((field) => field.join(': ')).join('\n'));
  const ca = useSignal(saved?.tls?.ca ?? '');
  const cert = useSignal(saved?.tls?.cert ?? '');
  const key = useSignal(saved?.tls?.key ?? '');
  const isMqtt = type.value === 'mqtt';

  async function run(): Promise<void> {
    if (name.value.trim() === '') throw new FieldError('name', t('nameMissing'));
    const own = isMqtt
      ? {
          prefix: given(prefix),
          inbound: linesOf(inbound.value),
          clientId: given(clientId),
          protocolVersion: Number(version.value),
        }
      : { headers: toHeaders(headers.value) };
    await write('PUT', forwarderPath(saved?.name ?? name.value.trim()), {
      revision: saved?.revision ?? 0,
      type: type.value,
      url: url.value,
      topic: topic.value.trim(),
      since: given(since),
      tls: { ca: given(ca), cert: given(cert), key: given(key) },
      ...own,
    });
    feed.announceOutdated();
  }

  return (
    <Dialog
      title={saved ? t('editNamed', saved.name) : t('addForwarder')}
      action={{ label: t('save'), run }}
    >
      {!saved && <TextField name="name" label={t('name')} value={name} autofocus />}
      <ChoiceField name="type" label={t('destination')} value={type} options={TYPE_NAMES} />
      <TextField
        name="url"
        label={t('url')}
        value={url}
        placeholder={EXAMPLES[type.value]}
        hint={saved && t('urlHelp')}
      />
      <TextField name="topic" label={t('topics')} value={topic} hint={t('forwardedTopics')} />
      <TextField name="since" label={t('startAt')} value={since} hint={t('startAtHelp')} />
      {isMqtt ? (
        <>
          <TextField
            name="prefix"
            label={t('prefix')}
            value={prefix}
            placeholder="site-1/"
            hint={t('prefixHelp')}
          />
          <LinesField
            name="inbound"
            label={t('inbound')}
            value={inbound}
            rows={2}
            hint={t('inboundHelp')}
          />
          <TextField
            name="clientId"
            label={t('clientId')}
            value={clientId}
            hint={t('clientIdHelp')}
          />
          <ChoiceField
            name="protocolVersion"
            label={t('mqttVersion')}
            value={version}
            options={{ 4: '3.1.1', 5: '5' }}
          />
        </>
      ) : (
        <LinesField
          name="headers"
          label={t('headers')}
          value={headers}
          rows={2}
          hint={t('headersHelp')}
        />
      )}
      <details>
        <summary>{t('certificates')}</summary>
        <LinesField name="tls" label={t('authority')} value={ca} rows={3} />
        <LinesField name="cert" label={t('clientCertificate')} value={cert} rows={3} />
        <LinesField name="key" label={t('clientKey')} value={key} rows={3} />
      </details>
    </Dialog>
  );
}

function given({ value }: { value: string }): string | undefined {
  return value.trim() || undefined;
}

function toHeaders(text: string): Record<string, string> {
  const fields = linesOf(text).map((line) => {
    const [, name, value] = /^([^\s:]+)\s*:\s*(.*)$/.exec(line) ?? [];
    if (name === undefined || value === undefined)
      throw new FieldError('headers', t('invalidHeader'));
    return [name, value] as const;
  });
  return Object.fromEntries(fields);
}
