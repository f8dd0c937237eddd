import type { Logger } from '@ferrule/base';
import { openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { Accounts, type AdminState } from './access/accounts.js';
import { openSessions } from './access/sessions.js';
import { HistoryReader } from './history/reader.js';
import { HistoryWriter } from './history/writer.js';
import { publishHostReadings } from './host-readings.js';
import { lockDataDir } from './storage/lock.js';
import { openStorage } from './storage/open-storage.js';
import { createWeb } from './web.js';

export interface GatewayOptions {
  /** Where to listen, such as `tcp://127.0.0.1:8080`. */
  url: string;
  dataDir: string;
  /** For the first start. Default: a random one. */
  adminPassword: string | undefined;
  log: Logger;
}

export interface Gateway {
  port: number;
  admin: AdminState;
  close(): Promise<void>;
}

/** Takes MQTT messages, stores them and shows them live, on one port. */
export async function startGateway({
  url,
  dataDir,
  adminPassword,
  log,
}: GatewayOptions): Promise<Gateway> {
  const opened: { close(): unknown }[] = [];
  const own = <Part extends { close(): unknown }>(part: Part): Part => (opened.push(part), part);
  const close = async (): Promise<void> => {
    for (let part; (part = opened.pop());) await part.close();
  };
  try {
    own(await lockDataDir(dataDir));
    const storage = own(await openStorage(dataDir));
    const accounts = new Accounts(storage.main);
    const sessions = await openSessions(storage.main);
    const writer = new HistoryWriter(storage.writer);
    const broker = own(
      await openBroker({
        authenticate: ({ user, password }) => accounts.verify(user, password),
        store: writer.store,
        log,
      }),
    );
    const web = createWeb({
      accounts,
      sessions,
      broker,
      writer,
      reader: new HistoryReader(storage.history),
      log,
    });
    const { port } = own(await listen(url, { protocols: [web, broker], log }));
    own(await publishHostReadings(broker));
    // Last, so that a start that fails does not use up the one showing of the password.
    const admin = await accounts.ensureAdmin(adminPassword);
    return { port, admin, close };
  } catch (error) {
    await close();
    throw error;
  }
}
