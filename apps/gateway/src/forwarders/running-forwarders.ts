import type { Logger } from '@ferrule/base';
import { NamedStore, type Named } from '../named/named-store.js';
import { repeat } from '../repeat.js';
import type { Storage } from '../storage/open-storage.js';
import { FORWARDERS, type Forwarder } from './forwarder.js';

export interface Running {
  close(): Promise<void>;
}

export interface RunningForwarders extends Running {
  /** Resolves once what runs is what is stored now. */
  update(): Promise<void>;
}

// How soon a change on another gateway, or by `import-config`, takes effect.
const LOOK_MS = 1000;

/** Keeps something running for each stored forwarder, and starts it anew when that is changed. */
export function keepRunning(
  { storage, log }: { storage: Storage; log: Logger },
  start: (forwarder: Named<Forwarder>) => Promise<Running | undefined>,
): RunningForwarders {
  const store = new NamedStore<Forwarder>(storage, FORWARDERS);
  const running = new Map<number, Running | undefined>();
  let knownVersion = 0;
  let latest: Promise<unknown> = Promise.resolve();

  async function matchStore(stored: Named<Forwarder>[]): Promise<void> {
    for (const [revision, each] of running) {
      if (stored.some((forwarder) => forwarder.revision === revision)) continue;
      running.delete(revision);
      await each?.close();
    }
    for (const forwarder of stored)
      if (!running.has(forwarder.revision)) running.set(forwarder.revision, await start(forwarder));
  }

  async function look(): Promise<void> {
    const version = await store.version();
    if (version !== knownVersion) await matchStore(await store.list());
    knownVersion = version;
  }

  const inTurn = (work: () => Promise<void>): Promise<void> => (latest = latest.then(work, work)) as Promise<void>;
  const looks = repeat({ name: 'reading the forwarders', pauseMs: LOOK_MS, log }, () => inTurn(look));
  return {
    update: () => inTurn(look),
    close: () => looks.close().then(() => inTurn(() => matchStore([]))),
  };
}
