import { HttpError, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Alert } from '../alerts/alert.js';
import { CHANNEL_NAMES } from '../alerts/answers.js';
import { ALERTS } from '../alerts/kind.js';
import { DELIVERY, EMAIL, MQTT, NTFY, OUTCOME, WEBHOOK } from '../channels/channel.js';
import type { Channel } from '../channels/channel.js';
import type { Dispatcher } from '../channels/dispatcher.js';
import { CHANNELS } from '../channels/kind.js';
import { forgetChannel, readDelivery, readFailing } from '../channels/outbox.js';
import { NamedStore } from '../named/named-store.js';
import type { Parts } from '../parts.js';
import { maskSecrets, restoreSecrets } from '../secrets.js';
import type { Storage } from '../storage/open-storage.js';
import { NAME_PARAMS, TOPIC } from './input.js';
import { addNamedRoutes, PUT_BACK, SAVED, type NamedRoutes } from './named.js';

const MAX_NAMED_ALERTS = 5;

const GOT = { ...PUT_BACK, delivery: z.unknown().optional().describe('It is ignored.') };
const BODY = z.discriminatedUnion(
  'type',
  [WEBHOOK.extend(GOT), MQTT.extend({ ...GOT, topic: TOPIC }), NTFY.extend(GOT), EMAIL.extend(GOT)],
  { error: 'expected webhook, mqtt, ntfy or email' },
);

const SHOWN = { ...SAVED, delivery: DELIVERY };
const ANSWER = z.union(
  [WEBHOOK, MQTT, NTFY, EMAIL].map(({ shape }) => z.object({ ...shape, ...SHOWN })),
);

/** What a change needs, which is the storage alone. A gateway that runs notices it by itself. */
export function channelRoutes(
  storage: Pick<Storage, 'reads' | 'writes'>,
): NamedRoutes<Channel, z.output<typeof BODY>> {
  return {
    store: new NamedStore<Channel>(storage, CHANNELS),
    toRead: 'fullAdmin',
    toChange: 'fullAdmin',
    body: BODY,
    answer: ANSWER,
    prepare: ({ delivery: _delivery, ...channel }, { before }) =>
      restoreSecrets(channel, before?.value),
    async onDelete({ tx, name }) {
      const alerts = await new NamedStore<Alert>(storage, ALERTS).list(tx);
      const users = alerts.filter(({ value }) => value.notify.includes(name));
      if (users.length > 0) throw inUse(name, users);
      await forgetChannel(tx, name);
    },
    show: ({ value }) => maskSecrets(value),
  };
}

export function addChannelRoutes(
  web: HttpServer,
  { storage }: Parts,
  dispatcher: Dispatcher,
): void {
  const routes = channelRoutes(storage);
  const { store } = routes;
  addNamedRoutes(web, {
    ...routes,
    show: async ({ name, value }) => ({
      ...maskSecrets(value),
      delivery: await readDelivery(storage.reads, name),
    }),
  });
  web
    .post(
      '/api/channels/:name/test',
      {
        summary: 'Send a test through a channel',
        operationId: 'testChannel',
        tags: ['channels'],
        security: needs('fullAdmin'),
        params: NAME_PARAMS,
        response: { 200: OUTCOME },
      },
      async ({ input, signal }) => {
        const { name } = input.params;
        const saved = await store.get(name);
        if (!saved) throw store.notFound(name);
        return dispatcher.test(name, saved.value, signal);
      },
    )
    .get(
      '/api/alerting/channels',
      {
        summary: 'Name the channels that an alert can notify',
        operationId: 'listChannelNames',
        tags: ['alerts'],
        security: needs('viewer'),
        response: { 200: CHANNEL_NAMES },
      },
      async () => {
        const failing = await readFailing(storage.reads);
        const channels = (await store.list()).map(({ name, value }) => ({
          name,
          type: value.type,
          isFailing: failing.has(name),
        }));
        return { channels };
      },
    );
}

function inUse(channel: string, alerts: { name: string }[]): HttpError {
  const names = alerts.slice(0, MAX_NAMED_ALERTS).map(({ name }) => name);
  if (alerts.length > names.length) names.push('…');
  return new HttpError(409, `Take ${channel} out of these alerts first: ${names.join(', ')}.`);
}
