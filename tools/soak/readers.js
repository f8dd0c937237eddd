// Puts the readers of the log to work: an alert that keeps firing, and a forwarder whose link is cut.
import { setTimeout as sleep } from 'node:timers/promises';
import { HttpServer } from '@ferrule/http';
import { openBroker } from '@ferrule/mqtt';
import { faults, listen } from '@ferrule/net';
import { read } from './visitors.js';

const CATCH_UP_SECONDS = 120;

/** `api` is the gateway's address with `/api`. Gives the function that judges the readers. */
export async function startReaders(http, api) {
  const heard = { forwarded: 0, firing: 0, resolved: 0 };
  const broker = await openBroker({
    authenticate: () => true,
    onPublish: () => void heard.forwarded++,
  });
  const web = new HttpServer().post('/alerts', async (request) => {
    heard[(await request.json()).state]++;
  });
  const adapters = [faults({ seed: 1, cutAfterBytes: [200_000, 2_000_000] })];
  const cloud = await listen('tcp://127.0.0.1:0', { protocols: [broker], adapters });
  const phone = await listen('tcp://127.0.0.1:0', { protocols: [web] });

  const put = (path, body) => read(http, `${api}/${path}`, { method: 'PUT', body });
  await put('channels/phone', { type: 'webhook', url: `http://127.0.0.1:${phone.port}/alerts` });
  await put('alerts/high', { topic: 'soak/#', field: '/level', above: 37, notify: ['phone'] });
  await put('alerts/silent', { topic: 'chatter/#', silentFor: '10s' });
  await put('forwarders/cloud', {
    type: 'mqtt',
    url: `mqtt://127.0.0.1:${cloud.port}`,
    topic: 'soak/#',
  });

  async function waitForForwarder() {
    for (let seconds = 0; ; seconds++) {
      const forwarder = await read(http, `${api}/forwarders/cloud`);
      if (forwarder.lag === 0 || seconds === CATCH_UP_SECONDS) return forwarder;
      await sleep(1000);
    }
  }

  return async function judge({ stored, levels }) {
    const { skipped, lost } = await waitForForwarder();
    const { series } = await read(http, `${api}/readings?topic=soak/%23&field=/level&step=1d`);
    const readings = series
      .flatMap(({ points }) => points)
      .reduce((sum, { count }) => sum + count, 0);
    for (const part of [cloud, phone, broker]) await part.close();
    return [
      {
        holds: heard.forwarded >= stored && skipped + lost === 0,
        text: `${heard.forwarded} forwarded, ${skipped} skipped, ${lost} lost`,
      },
      // Two values of one topic in the same millisecond are one reading.
      {
        holds: readings >= 0.98 * levels && readings <= stored,
        text: `${readings} readings of ${levels} acknowledged values`,
      },
      {
        holds: heard.firing > 0 && heard.resolved > 0,
        text: `${heard.firing} firings and ${heard.resolved} resolutions notified`,
      },
    ];
  };
}
