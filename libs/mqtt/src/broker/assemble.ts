import { systemClock, underFlag } from '@ferrule/base/internal';
import type { ConnectionParts } from './connection/broker-connection.js';
import { LongPacketGate } from './connection/long-packet-gate.js';
import { Expiry } from './expiry.js';
import { Hooks } from './hooks.js';
import { readBrokerOptions, type BrokerOptions } from './options.js';
import { QueueMemory } from './queues/queue-memory.js';
import { Dispatcher } from './routing/dispatcher.js';
import { LocalPublisher } from './routing/local-publisher.js';
import { Retained } from './routing/retained.js';
import { Router } from './routing/router.js';
import { SysTopics } from './routing/sys-topics.js';
import type { SessionParts } from './sessions/session.js';
import { Sessions } from './sessions/sessions.js';
import { noStats } from './stats.js';
import { MemoryStorage } from './stores/memory-storage.js';
import { restore } from './stores/durable/restore.js';
import { DurableStorage } from './stores/durable/durable-storage.js';
import { TimeSlicer } from './time-slicer.js';
import { WorkInProgress } from './work-in-progress.js';

export interface BrokerParts extends ConnectionParts, Omit<SessionParts, 'storage'> {
  readonly sys: SysTopics;
  readonly publisher: LocalPublisher;
}

/** Makes the parts of a broker, each from those before it, and fills them from the store. */
export async function assemble(options: BrokerOptions): Promise<BrokerParts> {
  const limits = readBrokerOptions(options);
  const log = underFlag('mqtt', options.log);
  const { clock = systemClock } = options;
  const stats = noStats();
  const basics = { limits, log, clock, stats };
  const expiry = new Expiry(clock);
  const router = new Router(stats);
  const memory = new QueueMemory(limits.maxQueueMemoryBytes);
  const opened = await options.store?.open(log);
  const stored: DurableStorage | undefined =
    opened && new DurableStorage(opened, { ...basics, memory }, (each) => retained.settle(each));
  const storage = stored ?? new MemoryStorage({ stats, memory });
  const sys = new SysTopics({ ...basics, router });
  const retained: Retained = new Retained(storage.retained, { ...basics, expiry, sys });
  const dispatcher = new Dispatcher({ stats, storage, retained, router });
  const work = new WorkInProgress();
  const dropsOldest = options.whenQueueFull === 'drop-oldest';
  const forSessions = { ...basics, expiry, router, memory, storage, dropsOldest };
  const parts = {
    ...forSessions,
    ...{ sys, retained, dispatcher, work },
    hooks: new Hooks(options, log),
    slicer: new TimeSlicer(clock),
    sessions: new Sessions(forSessions),
    longPackets: new LongPacketGate({ clock, storage }),
    publisher: new LocalPublisher(options, { limits, clock, storage, dispatcher, work }),
  };
  if (opened && stored) restore(opened.snapshot, stored, parts);
  sys.start(() => retained.sweep());
  return parts;
}
