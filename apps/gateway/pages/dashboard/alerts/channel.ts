import type { Channel, Delivery, Outcome } from '../../../src/channels/channel.js';
import { t } from './texts.js';

export type SavedChannel = Channel & { name: string; revision: number; delivery: Delivery };

export const TYPE_NAMES: Record<Channel['type'], string> = {
  email: t('email'),
  ntfy: 'ntfy',
  webhook: 'Webhook',
  mqtt: 'MQTT',
};

export function channelPath(name: string): string {
  return `/api/channels/${encodeURIComponent(name)}`;
}

export function failureText(status: Outcome['status']): string {
  if (typeof status === 'number') return t('failed:status', String(status));
  if (status === 'NET_TLS_CERTIFICATE') return t('failed:certificate');
  if (status.startsWith('NET_TLS_')) return t('failed:tls');
  if (status.includes('TIMEOUT')) return t('failed:timeout');
  const isAway = /^(?:NET_CONNECT|ECONNREFUSED|ENOTFOUND|EAI_|E\w+UNREACH)/.test(status);
  return t(isAway ? 'failed:away' : 'failed:other', status);
}
