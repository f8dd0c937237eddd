import type { Logger } from '@ferrule/base';
import { repeat } from '../repeat.js';
import type { Named, NamedStore } from './named-store.js';

export interface Running {
  close(): Promise<void>;
}

export interface RunningKind extends Running {
  /** Resolves once what runs is what is stored now. */
  update(): Promise<void>;
}

// How soon a change on another gateway, or by `import-config`, takes effect.
const LOOK_MS = 1000;

/** Keeps something running for each stored thing of a kind, and starts it anew when that is changed. */
export function keepRunning<Value>(
  store: NamedStore<Value>,
  log: Logger,
  start: (saved: Named<Value>) => Promise<Running | undefined>,
): RunningKind {
  const running = new Map<number, Running | undefined>();
  let knownVersion = 0;
  let latest: Promise<unknown> = Promise.resolve();

  async function matchStore(stored: Named<Value>[]): Promise<void> {
    for (const [revision, each] of running) {
      if (stored.some((saved) => saved.revision === revision)) continue;
      running.delete(revision);
      await each?.close();
    }
    for (const saved of stored)
      if (!running.has(saved.revision)) running.set(saved.revision, await start(saved));
  }

  async function look(): Promise<void> {
    const version = await store.version();
    if (version !== knownVersion) await matchStore(await store.list());
    knownVersion = version;
  }

  const inTurn = (work: () => Promise<void>): Promise<void> =>
    (latest = latest.then(work, work)) as Promise<void>;
  const looks = repeat({ name: `reading the ${store.kind.plural}`, pauseMs: LOOK_MS, log }, () =>
    inTurn(look),
  );
  return {
    update: () => inTurn(look),
    close: () => looks.close().then(() => inTurn(() => matchStore([]))),
  };
}
