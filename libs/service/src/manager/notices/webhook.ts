import { HttpClient } from '@ferrule/http';
import { readReceiverUrl, SEND_TIMEOUT_MS, type Receiver } from './receiver.js';

export function webhookReceiver(url: string): Receiver {
  const advice = 'The webhook for alarms needs a URL such as https://example.org/hook.';
  readReceiverUrl(url, ['http', 'https'], advice);
  return {
    name: 'webhook',
    async send(notices, signal) {
      const client = new HttpClient({ redirect: 'manual', timeoutMs: SEND_TIMEOUT_MS });
      try {
        const { status } = await client.request(url, { body: { notices }, signal });
        if (status < 200 || status > 299) throw new Error(`It answered with ${status}.`);
      } finally {
        await client.close({ graceMs: 0 });
      }
    },
  };
}
