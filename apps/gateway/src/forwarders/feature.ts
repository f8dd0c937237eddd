import { keepRunning } from '../named/keep-running.js';
import { NamedStore } from '../named/named-store.js';
import { FORWARDERS, type Forwarder } from './forwarder.js';
import { forwarderRoutes } from '../api/forwarders.js';
import { addNamedRoutes } from '../api/named.js';
import type { StartFeature } from '../feature.js';
import { JobLocks } from '../storage/job-locks.js';
import { Inbound } from './inbound.js';
import { clientIdOf } from './states.js';

export const startForwarders: StartFeature = (parts) => {
  const { storage, messaging, background, log } = parts;
  const locks = new JobLocks(storage);
  const store = new NamedStore<Forwarder>(parts.storage, FORWARDERS);
  const inbounds = keepRunning(store, parts.log, async (saved) => {
    const { name, value: forwarder } = saved;
    if (forwarder.type !== 'mqtt' || !forwarder.inbound?.length) return undefined;
    const clientId = await clientIdOf(storage.reads, saved);
    return new Inbound({ name, forwarder, clientId, locks, storage, messaging, log });
  });
  const afterChange = (): unknown =>
    Promise.all([inbounds.update(), background.call('updateForwarders', undefined)]);
  return {
    addRoutes: (web) => addNamedRoutes(web, { ...forwarderRoutes(storage), afterChange }),
    close: () => inbounds.close().then(() => locks.close()),
  };
};
