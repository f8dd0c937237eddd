import { HttpClient } from '@ferrule/http';
import type { Messaging } from '../brokers/messaging.js';
import type { Channel, ChannelOf, Outcome } from './channel.js';
import { toNotice, type Notification } from './notification.js';
import { summarize } from './summary.js';

const TIMEOUT_MS = 15_000;
// ntfy turns a longer message into an attachment.
const NTFY_BODY_BYTES = 4000;
const MAIL_BODY_BYTES = 256 * 1024;

/** Whether the channel is read by people, who get one summary of all that waits. */
export function takesSummaries({ type }: Channel): boolean {
  return type === 'email' || type === 'ntfy';
}

/** Makes one attempt on a channel of any type. */
export class Senders {
  readonly #messaging: Pick<Messaging, 'publish'>;
  readonly #http = new HttpClient({ redirect: 'manual', decompress: false });

  constructor(messaging: Pick<Messaging, 'publish'>) {
    this.#messaging = messaging;
  }

  /** Takes one notification, or for a summary several. It rejects only when it is aborted. */
  async send(
    channel: Channel,
    notifications: readonly Notification[],
    stop: AbortSignal,
  ): Promise<Outcome> {
    stop.throwIfAborted();
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = setTimeout(abort, TIMEOUT_MS);
    stop.addEventListener('abort', abort);
    try {
      return await this.#attempt(channel, notifications, attempt.signal);
    } catch (error) {
      stop.throwIfAborted();
      // A message could hold the URL, or what the other side wrote.
      const { code = 'FAILED', responseCode } = error as { code?: string; responseCode?: number };
      return { ok: false, status: attempt.signal.aborted ? 'TIMEOUT' : (responseCode ?? code) };
    } finally {
      clearTimeout(timer);
      stop.removeEventListener('abort', abort);
    }
  }

  close(): Promise<void> {
    return this.#http.close({ graceMs: 0 });
  }

  async #attempt(
    channel: Channel,
    notifications: readonly Notification[],
    signal: AbortSignal,
  ): Promise<Outcome> {
    const toJson = (): string => JSON.stringify(toNotice(notifications[0] as Notification));
    switch (channel.type) {
      case 'webhook': {
        const headers = new Headers(channel.headers);
        if (!headers.has('content-type')) headers.set('content-type', 'application/json');
        return this.#post(channel.url, Object.fromEntries(headers), toJson(), signal);
      }
      case 'mqtt': {
        const options = { qos: 1, contentType: 'application/json' } as const;
        await this.#messaging.publish(channel.topic, toJson(), options);
        return { ok: true, status: 'PUBLISHED' };
      }
      case 'ntfy':
        return this.#postToNtfy(channel, notifications, signal);
      case 'email': {
        const { sendMail } = await import('./mail.js');
        return sendMail(channel, summarize(notifications, MAIL_BODY_BYTES), signal);
      }
    }
  }

  async #postToNtfy(
    { url }: ChannelOf<'ntfy'>,
    notifications: readonly Notification[],
    signal: AbortSignal,
  ): Promise<Outcome> {
    const { toHeaderText } = await import('./header-text.js');
    const { title, body, isFiring } = summarize(notifications, NTFY_BODY_BYTES);
    const headers = {
      'content-type': 'text/plain; charset=utf-8',
      title: toHeaderText(title),
      ...(isFiring ? { priority: 'high', tags: 'warning' } : { tags: 'white_check_mark' }),
    };
    return this.#post(url, headers, body, signal);
  }

  async #post(
    url: string,
    headers: Record<string, string>,
    body: string,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const response = await this.#http.request(url, { method: 'POST', headers, body, signal });
    await response.close();
    return { ok: response.ok, status: response.status };
  }
}
