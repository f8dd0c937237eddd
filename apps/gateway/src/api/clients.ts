import type { Handler } from '@ferrule/http';
import type { BrokerClient } from '@ferrule/mqtt';
import type { Parts } from '../parts.js';

export function clientsRoute({ messaging: { broker }, refusals }: Parts): Handler {
  const arrivals = new WeakMap<BrokerClient, number>();
  broker.onConnect((client) => arrivals.set(client, Date.now()));
  return () => ({
    clients: broker.clients.map((client) => ({
      clientId: client.id,
      user: client.user ?? null,
      address: client.info.remoteAddress ?? null,
      protocolVersion: client.protocolVersion,
      connectedAt: new Date(arrivals.get(client) ?? Date.now()).toISOString(),
    })),
    refusals: refusals.list(),
  });
}
