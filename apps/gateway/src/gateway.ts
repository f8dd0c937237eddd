import type { Logger } from '@ferrule/base';
import type { AdminState } from '@ferrule/session';
import { Devices } from './access/devices.js';
import { Gate } from './access/gate.js';
import { Refusals } from './access/refusals.js';
import { openAdminSignIn } from './access/sign-in.js';
import { openExternalBroker } from './brokers/external.js';
import { openOwnBroker } from './brokers/own.js';
import { startDemo } from './demo.js';
import { Feed } from './history/feed.js';
import { enforceRetention, type RetentionRule } from './history/retention.js';
import { HistoryWriter } from './history/writer.js';
import { publishHostReadings } from './host-readings.js';
import { Owned } from './owned.js';
import { Ports, type PortOptions } from './ports.js';
import { databaseFile, type StorageOptions } from './storage/location.js';
import { lockFile } from './storage/lock.js';
import { openStorage } from './storage/open-storage.js';
import { createWeb } from './web.js';

export interface GatewayOptions extends StorageOptions, PortOptions {
  /** For the first start. Default: a random one. */
  adminPassword: string | undefined;
  /** The proxies whose `X-Forwarded-*` headers count. */
  trustProxy?: readonly string[];
  /** Filters of what is delivered, but not kept in the history. */
  noStore?: readonly string[];
  retention?: readonly RetentionRule[];
  /** An external MQTT 5 broker to store from, in place of the gateway's own. */
  broker?: string | undefined;
  sessions?: string | undefined;
  demo?: boolean;
  log: Logger;
}

export interface Gateway {
  /** Those of the options, each with the port that it got. */
  urls: string[];
  admin: AdminState;
  reloadCertificate(): void;
  close(): Promise<void>;
}

/** Takes MQTT messages, stores them and shows them live. */
export function startGateway(options: GatewayOptions): Promise<Gateway> {
  const { log, retention = [], demo: isDemo = false } = options;
  return Owned.during(async (owned) => {
    const refusals = new Refusals();
    const ports = new Ports(options, refusals, log);
    const file = databaseFile(options);
    if (file !== undefined) owned.add(await lockFile(file));
    const storage = owned.add(await openStorage(options));
    const { signIn } = owned.add(await openAdminSignIn(storage, options.sessions, log));
    const devices = new Devices(storage);
    if (options.broker === undefined) await devices.load();
    const feed = owned.add(new Feed(storage, log));
    const writer = new HistoryWriter(storage, options.noStore ?? [], (stored) =>
      feed.offer(stored),
    );
    const messaging = owned.add(
      await (options.broker === undefined
        ? openOwnBroker(storage, writer, new Gate(devices, signIn, refusals), log)
        : openExternalBroker({ url: options.broker, storage, writer, refusals, log })),
    );
    const parts = {
      storage,
      signIn,
      devices,
      refusals,
      writer,
      feed,
      messaging,
      ports,
      isDemo,
      log,
    };
    await owned.add(ports).open([createWeb(parts, options.trustProxy ?? []), messaging.broker]);
    owned.add(await publishHostReadings(messaging));
    if (retention.length > 0) owned.add(enforceRetention(storage, retention, log));
    if (isDemo) owned.add(await startDemo(messaging, devices, log));
    // Last, so that a start that fails does not use up the one showing of the password.
    const admin = await signIn.users.ensureAdmin({ password: options.adminPassword });
    return {
      urls: ports.servers.map(({ url }) => url),
      admin,
      reloadCertificate: () => ports.reloadCertificate(),
      close: () => owned.close(),
    };
  });
}
