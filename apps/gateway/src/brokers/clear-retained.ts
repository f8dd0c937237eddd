import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import { connectMqtt, MqttError, type MqttClient, type MqttMessage } from '@ferrule/mqtt';

const MARK = ['ferrule', 'clears-retained'] as const;
const MARKED = { qos: 1, userProperties: [MARK] } as const;
const QUIET_MS = 300;
const MAX_SILENCE_MS = 30_000;
const NOT_AUTHORIZED = 0x87;
const CLEARED_AT_ONCE = 1000;

/** Clears a filter's retained messages at an external broker, each with an empty one. */
export async function clearRetained(
  url: string,
  filter: string,
  signal: AbortSignal,
): Promise<void> {
  const client = await connectMqtt(url, { reconnect: false, signal });
  try {
    const cleared = new Set<string>();
    // A broker drops what its queue has no room for, so it is asked until it has nothing new.
    for (;;) {
      const topics = (await listRetained(client, filter, signal)).filter(
        (topic) => !cleared.has(topic),
      );
      if (topics.length === 0) return;
      for (const topic of topics) cleared.add(topic);
      while (topics.length > 0) {
        signal.throwIfAborted();
        const some = topics.splice(-CLEARED_AT_ONCE);
        await Promise.all(
          some.map((topic) => client.publish(topic, '', { ...MARKED, retain: true })),
        );
      }
    }
  } finally {
    await client.close();
  }
}

/**
 * MQTT does not say when the last retained message has been sent. So a probe is queued behind them,
 * and the list is whole once that has come back and nothing follows it.
 */
async function listRetained(
  client: MqttClient,
  filter: string,
  signal: AbortSignal,
): Promise<string[]> {
  const topics: string[] = [];
  const collect = ({ topic, retain }: MqttMessage): unknown => retain && topics.push(topic);
  const listing = await client.subscribe(filter, collect, { qos: 0 });
  const probe = `gateway/clearing/${randomUUID()}`;
  let isAwaited = true;
  // Where the broker's rules forbid the probe, only the quiet is left to go by.
  const doWithout = (error: unknown): void => {
    if (!(error instanceof MqttError) || error.reasonCode !== NOT_AUTHORIZED) throw error;
    isAwaited = false;
  };
  const echo = await client
    .subscribe(probe, () => (isAwaited = false), { qos: 0 })
    .catch(doWithout);
  for (let silentMs = 0; isAwaited || silentMs === 0;) {
    if (silentMs >= MAX_SILENCE_MS) {
      const message = `The broker has not delivered ${probe} in ${MAX_SILENCE_MS} ms, so it may have more retained messages. Try again.`;
      throw new FerruleError('GATEWAY_BROKER_AWAY', message);
    }
    const count = topics.length;
    // Again each time, since a full queue drops it too.
    if (isAwaited) await client.publish(probe, '', MARKED).catch(doWithout);
    await sleep(QUIET_MS, undefined, { signal });
    silentMs = topics.length === count ? silentMs + QUIET_MS : 0;
  }
  await Promise.all([listing.close(), echo?.close()]);
  return topics;
}

/** Such a message would bring the deleted topic back into the history, or add the probe's. */
export function isClearing({ payload, userProperties }: MqttMessage): boolean {
  if (payload.length > 0) return false;
  return userProperties.some(([name, value]) => name === MARK[0] && value === MARK[1]);
}
