import type { Logger } from '@ferrule/base';
import type { SignIn } from '@ferrule/session';
import type { Devices } from './access/devices.js';
import type { Directory } from './access/directory.js';
import type { Refusals } from './access/refusals.js';
import type { Tokens } from './access/tokens.js';
import type { Users } from './access/users.js';
import type { Messaging } from './brokers/messaging.js';
import type { GatewayOptions } from './gateway.js';
import type { Feed } from './history/feed.js';
import type { Ingest } from './ingest/ingest.js';
import type { Ports } from './ports.js';
import type { Readiness } from './readiness.js';
import type { DiskSpace } from './storage/disk-space.js';
import type { Storage } from './storage/open-storage.js';
import type { Threads } from './threads/threads.js';

/** What a running gateway's routes work with. */
export interface Parts extends Omit<Threads, 'close'> {
  options: GatewayOptions;
  storage: Storage;
  signIn: SignIn;
  directory: Directory;
  users: Users;
  tokens: Tokens;
  devices: Devices;
  refusals: Refusals;
  ingest: Ingest;
  feed: Feed;
  messaging: Messaging;
  ports: Ports;
  space: DiskSpace;
  readiness: Readiness;
  /** `Infinity` for never. */
  packAfterMs: number;
  /** Empty, or such as `/iot`. It goes before the path of a URL that is handed out. */
  basePath: string;
  isDemo: boolean;
  log: Logger;
}
