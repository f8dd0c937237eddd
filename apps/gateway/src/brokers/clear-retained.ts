import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { FerruleError } from '@ferrule/base';
import {
  connectMqtt,
  MqttError,
  type MqttClient,
  type MqttMessage,
  type MqttSubscription,
} from '@ferrule/mqtt';

const MARK = ['ferrule', 'clears-retained'] as const;
const MARKED = { qos: 1, userProperties: [MARK] } as const;
const PROBES = 'gateway/clearing/';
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

/** The list is whole once the probe has come back behind it, and nothing follows. */
async function listRetained(
  client: MqttClient,
  filter: string,
  signal: AbortSignal,
): Promise<string[]> {
  const probe = await openProbe(client);
  const topics: string[] = [];
  const collect = ({ topic, retain }: MqttMessage): unknown => retain && topics.push(topic);
  const listing = await client.subscribe(filter, collect, { qos: 0 });
  for (let silentMs = 0; probe.isAwaited || silentMs === 0;) {
    if (silentMs >= MAX_SILENCE_MS) {
      const message = `The broker has delivered nothing under ${PROBES} for ${MAX_SILENCE_MS} ms, so it may have more retained messages. Try again.`;
      throw new FerruleError('GATEWAY_BROKER_AWAY', message);
    }
    const count = topics.length;
    // Again each time, since a full queue drops it too.
    if (probe.isAwaited) await probe.send();
    await sleep(QUIET_MS, undefined, { signal });
    silentMs = topics.length === count ? silentMs + QUIET_MS : 0;
  }
  await Promise.all([listing.close(), probe.close()]);
  return topics;
}

interface Probe {
  isAwaited: boolean;
  send(): Promise<void>;
  close(): Promise<void> | undefined;
}

/**
 * MQTT does not say when the last retained message has been sent, so a message is queued behind them.
 * All that needs an answer is done here, before: with a full queue, Mosquitto drops answers too.
 */
async function openProbe(client: MqttClient): Promise<Probe> {
  const topic = PROBES + randomUUID();
  let echo: MqttSubscription | undefined;
  const probe = {
    isAwaited: true,
    send: () => client.publish(topic, '', { ...MARKED, qos: 0 }),
    close: () => echo?.close(),
  };
  try {
    // Before the subscription, so that it shows a refusal and does not come back.
    await client.publish(topic, '', MARKED);
    echo = await client.subscribe(topic, () => (probe.isAwaited = false), { qos: 0 });
  } catch (error) {
    if (!(error instanceof MqttError) || error.reasonCode !== NOT_AUTHORIZED) throw error;
    // Only the quiet is left to go by.
    probe.isAwaited = false;
  }
  return probe;
}

/** Such a message would bring the deleted topic back into the history, or add the probe's. */
export function isClearing({ payload, userProperties }: MqttMessage): boolean {
  if (payload.length > 0) return false;
  return userProperties.some(([name, value]) => name === MARK[0] && value === MARK[1]);
}
