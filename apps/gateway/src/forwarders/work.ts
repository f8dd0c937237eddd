// The forwarders' sending, which runs in the background thread.
import { matchesTopic } from '@ferrule/mqtt';
import type { StoredMessage } from '../history/stored-message.js';
import { keepRunning, type RunningKind } from '../named/keep-running.js';
import { NamedStore } from '../named/named-store.js';
import { Batches } from '../readers/batches.js';
import { ReaderLoop } from '../readers/reader-loop.js';
import type { Storage } from '../storage/open-storage.js';
import type { BackgroundContext } from '../threads/context.js';
import { wouldCircle } from './bridge.js';
import { FORWARDERS, type Forwarder } from './forwarder.js';
import { ForwardingReader } from './forwarding-reader.js';
import { clientIdOf, sinceOf } from './states.js';
import { lineProtocolTarget } from './targets/line-protocol.js';
import { MqttTarget } from './targets/mqtt.js';
import type { Target } from './targets/target.js';
import { webhookTarget } from './targets/webhook.js';

export type ForwarderCalls = { updateForwarders(input: undefined): Promise<void> };

/** They are not among `readers`, since nothing waits for a forwarder: its outage may last days. */
export function startSending({ storage, log, readers }: BackgroundContext): RunningKind {
  const loopParts = { storage, log, locks: readers.locks, batches: new Batches(storage) };
  return keepRunning(new NamedStore<Forwarder>(storage, FORWARDERS), log, async (forwarder) => {
    const { name, value } = forwarder;
    const clientId = await clientIdOf(storage.reads, forwarder);
    const target = await openTarget(value, clientId, storage);
    const takes = takerFor(value, clientId);
    const loop = new ReaderLoop(
      new ForwardingReader({ name, target, takes, storage, log }),
      loopParts,
    );
    return { close: () => loop.close().then(() => target.close()) };
  });
}

export function takerFor(
  forwarder: Forwarder,
  clientId: string,
): (message: StoredMessage) => boolean {
  const since = sinceOf(forwarder) ?? -Infinity;
  return (message) =>
    message.time >= since &&
    matchesTopic(forwarder.topic, message.topic) &&
    !(forwarder.type === 'mqtt' && wouldCircle(message, forwarder, clientId));
}

function openTarget(
  forwarder: Forwarder,
  clientId: string,
  storage: Storage,
): Target | Promise<Target> {
  if (forwarder.type === 'mqtt') return new MqttTarget(forwarder, clientId);
  return forwarder.type === 'webhook'
    ? webhookTarget(forwarder)
    : lineProtocolTarget(forwarder, storage);
}
