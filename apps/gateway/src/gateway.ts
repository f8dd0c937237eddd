import type { Logger } from '@ferrule/base';
import type { AdminState } from '@ferrule/session';
import { Devices } from './access/devices.js';
import { Directory } from './access/directory.js';
import { ensureFirstAdmin } from './access/first-admin.js';
import { Gate } from './access/gate.js';
import { Refusals } from './access/refusals.js';
import { openAdminSignIn } from './access/sign-in.js';
import { Tokens } from './access/tokens.js';
import { Users } from './access/users.js';
import { toBasePath } from './base-path.js';
import { openExternalBroker } from './brokers/external.js';
import { openOwnBroker } from './brokers/own.js';
import { startDemo } from './demo/demo.js';
import { scheduleTrimming } from './events/trimming.js';
import { startFeatures } from './features.js';
import { Feed } from './history/feed.js';
import { publishHostReadings } from './host-readings.js';
import { Ingest } from './ingest/ingest.js';
import { Owned } from './owned.js';
import { Ports, type PortOptions } from './ports.js';
import { Readiness } from './readiness.js';
import { repeat } from './repeat.js';
import { DiskSpace } from './storage/disk-space.js';
import { databaseFile, type StorageOptions } from './storage/location.js';
import { lockFile } from './storage/lock.js';
import { openStorage } from './storage/open-storage.js';
import { leaveReserve } from './storage/reserve.js';
import { openThreads } from './threads/threads.js';
import {
  choosePackAfter,
  openClock,
  scheduleUpkeep,
  type UpkeepOptions,
} from './upkeep/schedule.js';
import { createWeb } from './web.js';

export interface GatewayOptions extends StorageOptions, PortOptions, UpkeepOptions {
  /** For the first start. Default: a random one. */
  adminPassword: string | undefined;
  /** The proxies whose `X-Forwarded-*` headers count. */
  trustProxy?: readonly string[];
  /** Filters of what is delivered, but not kept in the history. */
  noStore?: readonly string[];
  /** An external MQTT 5 broker to store from, in place of the gateway's own. */
  broker?: string | undefined;
  sessions?: string | undefined;
  /** Where a proxy puts the pages and routes, such as `/iot`. Default: `/`. */
  basePath?: string | undefined;
  demo?: boolean;
  log: Logger;
}

export interface Gateway {
  /** Those of the options, each with the port that it got. */
  urls: string[];
  admin: AdminState;
  /** What serves the first port: `native` or `node`. */
  sockets: string | undefined;
  reloadCertificate(): void;
  close(): Promise<void>;
}

// How soon open sockets follow a change of rights on another gateway, or an expiry.
const RIGHTS_MS = 1000;

/** Takes MQTT messages, stores them and shows them live. */
export function startGateway(options: GatewayOptions): Promise<Gateway> {
  const { log, noStore = [], demo: isDemo = false } = options;
  return Owned.during(async (owned) => {
    const basePath = toBasePath(options.basePath);
    const refusals = new Refusals();
    const ports = new Ports(options, refusals, log);
    const file = databaseFile(options);
    if (file !== undefined) owned.add(await lockFile(file));
    owned.add({ close: () => leaveReserve(file) });
    const storage = owned.add(await openStorage(options));
    const space = owned.add(new DiskSpace(storage.writes, file, log));
    await space.watch();
    const clock = owned.add(await openClock(storage, log));
    const { background, queries } = owned.add(openThreads(options, storage, space));
    const { signIn } = owned.add(await openAdminSignIn(storage, options.sessions, log, basePath));
    const directory = new Directory(storage.reads);
    await directory.refresh();
    owned.add(
      repeat({ name: 'reading rights', pauseMs: RIGHTS_MS, log }, () => directory.refresh()),
    );
    const devices = new Devices(storage);
    if (options.broker === undefined) await devices.load();
    const feed = owned.add(new Feed(storage, log));
    const ingest = new Ingest(storage, {
      noStore,
      space,
      onStored: (stored) => feed.offer(stored),
    });
    const readiness = new Readiness();
    const shared = { storage, ingest, refusals, readiness, log };
    await background.start();
    const messaging = owned.add(
      await (options.broker === undefined
        ? openOwnBroker({ ...shared, gate: new Gate(devices, signIn, refusals, directory) })
        : openExternalBroker({ ...shared, url: options.broker })),
    );
    const packAfterMs = await choosePackAfter(storage, options);
    const parts = {
      ...shared,
      signIn,
      directory,
      users: new Users(storage, directory, signIn),
      tokens: new Tokens(storage, directory),
      devices,
      feed,
      messaging,
      ports,
      space,
      background,
      queries,
      packAfterMs,
      basePath,
      options,
      isDemo,
    };
    const features = await startFeatures(parts, owned);
    owned.add(ports);
    owned.add(await publishHostReadings(messaging));
    if (isDemo) owned.add(await startDemo(parts));
    const admin = await readiness.holdDuring(async () => {
      await ports.open([createWeb(parts, features, options.trustProxy ?? []), messaging.broker]);
      // Last, so that a start that fails does not use up the one showing of the password.
      const state = await ensureFirstAdmin(storage, signIn.users, options.adminPassword);
      await directory.refresh();
      return state;
    });
    owned.add(scheduleTrimming(storage, log));
    owned.add(scheduleUpkeep(parts, clock, options));
    return {
      urls: ports.servers.map(({ url }) => url),
      admin,
      sockets: ports.servers[0]?.sockets,
      reloadCertificate: () => ports.reloadCertificate(),
      close: () => owned.close(),
    };
  });
}
