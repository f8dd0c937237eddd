import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { ack, publish, startBroker, storedInSqlite, type Stored } from './client.fixture.js';

const MATCHES = { a: ['a'], 'a/#': ['a', 'a/b'], '+/b': ['a/b', 'c/b'], '#': ['a', 'a/b', 'c/b'] };
const EXPIRY_SECONDS = 60;

const step = fc.record({
  action: fc.constantFrom(
    ...['publish', 'publish', 'publish', 'subscribe', 'subscribe', 'unsubscribe'],
    ...['acknowledge', 'connect', 'drop', 'leave', 'wait', 'restart'],
  ),
  id: fc.constantFrom('x', 'y', 'z'),
  topic: fc.constantFrom(...MATCHES['#']),
  filter: fc.constantFrom(...Object.keys(MATCHES)),
  qos: fc.constantFrom(1, 2, 0),
  isRare: fc.nat(3).map((n) => n === 3),
  isEmpty: fc.nat(4).map((n) => n === 4),
});
const steps = fc.array(step, { size: 'medium', maxLength: 60 });

const show = ({ topic, payload, qos, retain }: any) => `${topic} <${payload}> ${qos} ${retain}`;

/** What MQTT 5 says each client gets. `due` is what has not yet reached it. */
class Model {
  sessions = new Map<string, { filters: Map<string, number>; due: any[]; awaySeconds?: number }>();
  retained = new Map<string, any>();

  connect(id: string, isClean: boolean) {
    const kept = isClean ? undefined : this.sessions.get(id);
    this.sessions.set(id, { filters: kept?.filters ?? new Map(), due: kept?.due ?? [] });
    return kept !== undefined;
  }

  subscribe(id: string, filter: string, qos: number) {
    const { filters, due } = this.sessions.get(id)!;
    filters.set(filter, qos);
    for (const message of MATCHES[filter].flatMap((topic) => this.retained.get(topic) ?? []))
      due.push({ ...message, qos: Math.min(qos, message.qos) });
  }

  publish(message: any) {
    if (message.retain) this.retained.set(message.topic, message.payload ? message : undefined);
    for (const { filters, due, awaySeconds } of this.sessions.values()) {
      const granted = [...filters].filter(([filter]) => MATCHES[filter].includes(message.topic));
      const qos = Math.min(message.qos, Math.max(...granted.map(([, qos]) => qos)));
      if (qos >= (awaySeconds === undefined ? 0 : 1)) due.push({ ...message, qos, retain: false });
    }
  }

  wait(seconds: number) {
    for (const [id, session] of this.sessions) {
      if (session.awaySeconds === undefined) continue;
      if ((session.awaySeconds += seconds) >= EXPIRY_SECONDS) this.sessions.delete(id);
    }
  }
}

async function play(steps: any[], stored?: Stored) {
  let running = await startBroker({}, 5, stored);
  const model = new Model();
  const clients = new Map<string, any>();
  const unacknowledged = new Map<string, any[]>();

  async function expectDue(id: string, received: any[], order = (texts: string[]) => texts) {
    const messages = received.filter(({ cmd }) => cmd === 'publish');
    const due = model.sessions.get(id)!.due.splice(0);
    expect(order(messages.map(show)), id).toEqual(order(due.map(show)));
    unacknowledged.get(id)!.push(...messages.filter(({ qos }) => qos > 0));
  }
  async function end(id: string, isOrderly: boolean) {
    const client = clients.get(id);
    if (!clients.delete(id)) return;
    if (isOrderly) await client.send({ cmd: 'disconnect', reasonCode: 0 });
    await client.drop();
    model.sessions.get(id)!.awaySeconds = 0;
    if (!isOrderly && client.will) model.publish(client.will);
  }
  async function connect(id: string, clean: boolean, will?: object) {
    const properties = { sessionExpiryInterval: EXPIRY_SECONDS };
    const client = await running.connect({ clientId: id, clean, keepalive: 0, properties, will });
    const isResumed = model.connect(id, clean);
    expect(client.connack.sessionPresent).toBe(isResumed);
    if (!isResumed) unacknowledged.set(id, []);
    const repeated = client.backlog.splice(0, unacknowledged.get(id)!.length);
    expect(repeated.map(show)).toEqual(unacknowledged.get(id)!.map(show));
    // A store need not record that QoS 1 was sent. QoS 2 must keep its packet id.
    const idsOf = (packets: any[]) => packets.map(({ qos, messageId }) => qos === 2 && messageId);
    expect(idsOf(repeated)).toEqual(idsOf(unacknowledged.get(id)!));
    unacknowledged.set(id, repeated);
    clients.set(id, { ...client, will });
    await expectDue(id, client.backlog);
  }

  for (const [index, { action, id, topic, filter, qos, isRare, isEmpty }] of steps.entries()) {
    const message = { topic, payload: isEmpty ? '' : `${index}`, qos, retain: isRare };
    const isSent = /publish|subscribe|acknowledge/.test(action);
    if (isSent && !clients.has(id)) await connect(id, false);
    const client = clients.get(id);
    if (action === 'connect') {
      // A connection without a will is taken over.
      if (client?.will) await end(id, true);
      await connect(id, isEmpty, qos > 0 ? message : undefined);
    } else if (action === 'publish') {
      model.publish(message);
      const received = await client.send(publish(topic, message.payload, qos, { retain: isRare }));
      await expectDue(id, [...received, ...(qos === 2 ? await client.send(ack('pubrel')) : [])]);
    } else if (action === 'subscribe') {
      model.subscribe(id, filter, qos);
      await expectDue(id, await client.subscribe(filter, qos), (texts) => texts.sort());
    } else if (action === 'unsubscribe') {
      model.sessions.get(id)!.filters.delete(filter);
      await client.send({ cmd: 'unsubscribe', messageId: 1, unsubscriptions: [filter] });
    } else if (action === 'acknowledge') {
      for (const { qos, messageId } of unacknowledged.get(id)!.splice(0, isRare ? 1 : Infinity))
        for (const cmd of qos === 1 ? ['puback'] : ['pubrec', 'pubcomp'])
          await client.send(ack(cmd, messageId));
    } else if (action === 'wait') {
      model.wait(35);
      running.clock.advance(35_000);
      await running.quiet();
    } else if (action !== 'restart') await end(id, action === 'leave');
    else if (stored) {
      for (const each of [...clients.keys()]) await end(each, true);
      await running.broker.close();
      running = await startBroker({ clock: running.clock }, 5, stored);
    }
    for (const [id, client] of clients) await expectDue(id, await client.send());
  }
  for (const id of [...clients.keys()]) await end(id, true);
  await running.broker.close();
  expect([
    running.logged.filter(({ err }) => err?.code === undefined && err),
    running.clock.pendingTimers,
  ]).toEqual([[], 0]);
}

propertyTest('every client gets what a model of the standard says, in order', (check) =>
  check(
    fc.asyncProperty(steps, (steps) => play(steps)),
    { runs: 60 },
  ),
);

propertyTest('a broker that restarts from its store follows the same model', (check) => {
  const property = fc.asyncProperty(steps, async (steps) => {
    const stored = await storedInSqlite();
    await play(steps, stored).finally(() => stored.db.close());
  });
  return check(property, { runs: 8 });
});
