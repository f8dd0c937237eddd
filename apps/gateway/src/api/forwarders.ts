import { HttpError } from '@ferrule/http';
import { tls } from '@ferrule/net';
import type { z } from 'zod';
import {
  FORWARDER_ANSWER,
  FORWARDER_BODY,
  FORWARDERS,
  STATUS,
  type Forwarder,
} from '../forwarders/forwarder.js';
import { deleteState, noteInboundError, readStatus, startFrom } from '../forwarders/states.js';
import { NamedStore } from '../named/named-store.js';
import { MASK, maskSecrets, restoreSecrets } from '../secrets.js';
import type { Storage } from '../storage/open-storage.js';
import type { NamedRoutes } from './named.js';

export function forwarderRoutes(
  storage: Storage,
): NamedRoutes<Forwarder, z.output<typeof FORWARDER_BODY>> {
  return {
    store: new NamedStore(storage, FORWARDERS),
    toRead: 'fullAdmin',
    toChange: 'fullAdmin',
    body: FORWARDER_BODY,
    answer: FORWARDER_ANSWER,
    async prepare(given, { tx, name, before }) {
      const settings = Object.entries(given).filter(([key]) => !(key in STATUS.shape));
      const forwarder = restoreSecrets(Object.fromEntries(settings) as Forwarder, before?.value);
      checkTls(forwarder);
      // Taking `since` away leaves the cursor where it is, so that nothing is left out.
      const isRewound = forwarder.since !== undefined && forwarder.since !== before?.value.since;
      if (!before?.revision || isRewound) await startFrom(tx, name, forwarder.since);
      if (forwarder.type !== 'mqtt' || !forwarder.inbound?.length)
        await noteInboundError(tx, name, null);
      return forwarder;
    },
    onDelete: ({ tx, name }) => deleteState(tx, name),
    show: async (saved) => ({ ...maskSecrets(saved.value), ...(await readStatus(storage, saved)) }),
  };
}

function checkTls({ url, tls: options = {} }: Forwarder): void {
  if (Object.keys(options).length > 0 && !/^(https|mqtts|wss):/i.test(url))
    throw new HttpError(400, 'url: certificates need https://, mqtts:// or wss://.');
  // An imported one lacks its key, and fails with that reason until it is given.
  if (options.key === MASK) return;
  try {
    tls(options);
  } catch (cause) {
    throw new HttpError(400, `tls: ${(cause as Error).message}`, { cause });
  }
}
