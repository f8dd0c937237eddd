import { connectMqtt, type MqttClient } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import type { Devices } from '../access/devices.js';
import { Owned } from '../owned.js';
import type { Parts } from '../parts.js';
import type { FieldsAnswer } from '../readings/answers.js';
import { repeat } from '../repeat.js';
import { addExamples } from './examples.js';
import { simulateSite, type SimulatedDevice } from './site.js';

const INTERVAL_MS = 2000;
const PAST_STEP_MS = 10 * 60_000;
const WEEK_MS = 7 * 86_400_000;
const PAST_MS = 5 * WEEK_MS;

/** Runs simulated devices, which have accounts and connect over MQTT as real ones do. */
export function startDemo(parts: Parts): Promise<{ close(): Promise<void> }> {
  const { devices, log } = parts;
  const { broker, externalUrl } = parts.messaging;
  return Owned.during(async (owned) => {
    await addExamples(parts.storage);
    // A port of their own, since the gateway's may demand TLS or a PROXY header.
    const url =
      externalUrl ??
      `mqtt://127.0.0.1:${owned.add(await listen('tcp://127.0.0.1:0', { protocols: [broker] })).port}`;
    for (const device of simulateSite(Date.now() / 1000)) {
      const name = `simulated-${device.name}`;
      const prefix = prefixOf(device);
      const account = externalUrl ? {} : await createAccount(devices, name, prefix, owned);
      const client = owned.add(await connectMqtt(url, account));
      if (device.obey) await takeCommands(client, device);
      let hasPast = false;
      const job = async (signal: AbortSignal): Promise<void> => {
        // Not at the start, which does not wait for it.
        if (!hasPast)
          await sendPast(client, device, await lastHeard(parts, prefix, signal), signal);
        hasPast = true;
        await report(client, device, signal);
      };
      owned.add(repeat({ name, pauseMs: INTERVAL_MS, log }, job));
    }
    return owned;
  });
}

function prefixOf({ name }: SimulatedDevice): string {
  return `simulated/${name}`;
}

async function createAccount(
  devices: Devices,
  name: string,
  prefix: string,
  owned: Owned,
): Promise<{ clientId: string; credentials: { user: string; password: string | undefined } }> {
  const rules = { publish: [`${prefix}/#`], subscribe: [`${prefix}/+/set`], password: null };
  // A gateway that was killed has left the account behind.
  const { password } = await (devices.find(name)
    ? devices.update(name, rules)
    : devices.create(name, rules));
  owned.add({ close: () => devices.delete(name).catch(() => {}) });
  return { clientId: name, credentials: { user: name, password } };
}

async function takeCommands(client: MqttClient, device: SimulatedDevice): Promise<void> {
  await client.subscribe(`${prefixOf(device)}/+/set`, ({ topic, payload }) => {
    device.obey?.(topic.split('/')[2] ?? '', payload.toString(), Date.now() / 1000);
    // If this one is lost, the next regular report tells the same.
    report(client, device).catch(() => {});
  });
}

async function report(
  client: MqttClient,
  device: SimulatedDevice,
  signal?: AbortSignal,
): Promise<void> {
  for (const [topic, values] of Object.entries(device.report(Date.now() / 1000)))
    await client.publish(`${prefixOf(device)}/${topic}`, JSON.stringify(values), {
      qos: 1,
      signal,
    });
}

/** The time of the device's latest reading, or 0. */
async function lastHeard({ queries }: Parts, prefix: string, signal: AbortSignal): Promise<number> {
  const bytes = await queries.call('fields', { topic: `${prefix}/#`, complete: true }, signal);
  const { fields } = JSON.parse(new TextDecoder().decode(bytes)) as FieldsAnswer;
  return Math.max(0, ...fields.map(({ time }) => Date.parse(time)));
}

/** As a device that has been offline sends its buffer: a list of readings, each with its time. */
async function sendPast(
  client: MqttClient,
  device: SimulatedDevice,
  lastHeardAt: number,
  signal: AbortSignal,
): Promise<void> {
  const now = Date.now();
  let ts = Math.max(lastHeardAt, now - PAST_MS) + PAST_STEP_MS;
  while (ts < now) {
    const buffers = new Map<string, object[]>();
    for (const end = Math.min(ts + WEEK_MS, now); ts < end; ts += PAST_STEP_MS) {
      for (const [topic, values] of Object.entries(device.report(ts / 1000))) {
        if (!buffers.has(topic)) buffers.set(topic, []);
        buffers.get(topic)?.push({ ts, values });
      }
    }
    for (const [topic, rows] of buffers)
      await client.publish(`${prefixOf(device)}/${topic}`, JSON.stringify(rows), {
        qos: 1,
        signal,
      });
  }
}
