import { setTimeout as sleep } from 'node:timers/promises';
import { connectMqtt, type MqttMessage } from '@ferrule/mqtt';

const MARK = ['ferrule', 'clears-retained'] as const;
// MQTT does not say when the last retained message has been sent.
const QUIET_MS = 300;
const CLEARED_AT_ONCE = 1000;

/** Clears a filter's retained messages at an external broker, each with an empty one. */
export async function clearRetained(url: string, filter: string): Promise<void> {
  const client = await connectMqtt(url, { reconnect: false });
  try {
    const topics: string[] = [];
    const collect = ({ topic, retain }: MqttMessage): unknown => retain && topics.push(topic);
    const subscription = await client.subscribe(filter, collect);
    for (let seen = -1; seen < topics.length; await sleep(QUIET_MS)) seen = topics.length;
    await subscription.close();
    const options = { qos: 1, retain: true, userProperties: [MARK] } as const;
    while (topics.length > 0) {
      const some = topics.splice(-CLEARED_AT_ONCE);
      await Promise.all(some.map((topic) => client.publish(topic, '', options)));
    }
  } finally {
    await client.close();
  }
}

/** Such a message would bring the deleted topic back into the history. */
export function isClearing({ payload, userProperties }: MqttMessage): boolean {
  if (payload.length > 0) return false;
  return userProperties.some(([name, value]) => name === MARK[0] && value === MARK[1]);
}
