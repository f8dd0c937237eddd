import type { Logger } from '@ferrule/base';
import type { SignIn } from '@ferrule/session';
import type { Devices } from './access/devices.js';
import type { Refusals } from './access/refusals.js';
import type { Messaging } from './brokers/messaging.js';
import type { Feed } from './history/feed.js';
import type { HistoryWriter } from './history/writer.js';
import type { Ports } from './ports.js';
import type { Storage } from './storage/open-storage.js';

/** What a running gateway's routes work with. */
export interface Parts {
  storage: Storage;
  signIn: SignIn;
  devices: Devices;
  refusals: Refusals;
  writer: HistoryWriter;
  feed: Feed;
  messaging: Messaging;
  ports: Ports;
  isDemo: boolean;
  log: Logger;
}
