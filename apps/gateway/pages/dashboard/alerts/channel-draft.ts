import { signal, type Signal } from '@preact/signals';
import type { Channel } from '../../../src/channels/channel.js';
import { FieldError, linesOf } from '../../shared/field.js';
import { t } from './texts.js';

/** What the gateway gives in place of a secret. */
export const MASK = '***';
export const KEPT_QUERY = `?${MASK}`;

const NAMES = [
  ...['type', 'url', 'headers', 'topic', 'from', 'to'],
  ...['scheme', 'server', 'query', 'user', 'password'],
] as const;
type Texts = Record<(typeof NAMES)[number], string>;

/** A channel as it is being typed. An SMTP URL is taken apart, so nobody has to escape a password. */
export class ChannelDraft {
  readonly texts: Record<keyof Texts, Signal<string>>;
  readonly #start: Partial<Texts>;

  constructor(saved: Channel | undefined) {
    const start = { type: 'email', scheme: 'smtp:', ...(saved && toTexts(saved)) };
    this.#start = start;
    const entries = NAMES.map((name) => [name, signal(this.#start[name] ?? '')]);
    this.texts = Object.fromEntries(entries) as typeof this.texts;
  }

  /** Throws a `FieldError`. */
  toChannel(): Channel {
    const { type, url, topic, headers, from, to } = this.texts;
    if (type.value === 'mqtt') return { type: 'mqtt', topic: topic.value.trim() };
    if (type.value === 'ntfy') return { type: 'ntfy', url: url.value };
    if (type.value === 'email')
      return { type: 'email', url: this.#toSmtpUrl(), from: from.value, to: to.value };
    return { type: 'webhook', url: url.value, headers: toHeaders(headers.value) };
  }

  #toSmtpUrl(): string {
    const { scheme, query, user, password } = this.texts;
    const server = this.texts.server.value.trim();
    if (!/^[^\s/@?#]+$/.test(server) || !URL.canParse(`smtp://${server}`))
      throw new FieldError('url', t('serverMissing'));
    const hasMoved = server !== this.#start.server || scheme.value !== this.#start.scheme;
    if (hasMoved && password.value === MASK) throw new FieldError('password', t('enterAgain'));
    if (hasMoved && query.value === KEPT_QUERY) throw new FieldError('query', t('enterAgain'));
    const name = user.value.trim();
    if (password.value && !name) throw new FieldError('user', t('userMissing'));
    const login = name && `${encodeURIComponent(name)}:${encodeURIComponent(password.value)}@`;
    return `${scheme.value}//${login}${server}${query.value}`;
  }
}

function toTexts(channel: Channel): Partial<Texts> {
  const { type } = channel;
  if (type === 'mqtt') return { type, topic: channel.topic };
  if (type === 'ntfy') return { type, url: channel.url };
  if (type === 'webhook') {
    const lines = Object.entries(channel.headers ?? {}).map((header) => header.join(': '));
    return { type, url: channel.url, headers: lines.join('\n') };
  }
  const {
    protocol: scheme,
    host: server,
    search: query,
    username,
    password,
  } = new URL(channel.url);
  const login = { user: decodeURIComponent(username), password };
  const to = [channel.to].flat().join(', ');
  return { type, scheme, server, query, ...login, from: channel.from, to };
}

function toHeaders(text: string): Record<string, string> | undefined {
  const entries = linesOf(text).map((line) => {
    const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+)\s*:\s*([\t -~]*)$/.exec(line) ?? [];
    if (!name) throw new FieldError('headers', t('invalidHeader'));
    return [name, value] as const;
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
