import type { HttpServer } from '@ferrule/http';
import type { BrokerClient } from '@ferrule/mqtt';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Parts } from '../parts.js';
import { INSTANT, unchecked } from './answers.js';

const WHO = { user: z.string().nullable(), address: z.string().nullable() };
const CLIENT = z.object({
  clientId: z.string(),
  ...WHO,
  protocolVersion: z.literal([3, 4, 5]).optional(),
  connectedAt: INSTANT,
});
const REFUSAL = z.object({
  time: INSTANT,
  protocol: z.literal('http').optional().describe('Absent for MQTT.'),
  clientId: z.string().nullable(),
  ...WHO,
  action: z.enum(['connect', 'publish', 'subscribe']),
  topic: z.string().nullable(),
  code: z.string(),
  reason: z.string(),
  allowed: z.string().optional().describe('For TOPIC_NOT_ALLOWED, the start of the rules.'),
  count: z.int(),
});
const LISTS = z.object({ clients: z.array(CLIENT), refusals: z.array(REFUSAL) });

export type ClientJson = z.output<typeof CLIENT>;
export type ClientLists = z.output<typeof LISTS>;

export function addClientsRoute(web: HttpServer, { messaging: { broker }, refusals }: Parts): void {
  const arrivals = new WeakMap<BrokerClient, number>();
  broker.onConnect((client) => arrivals.set(client, Date.now()));
  web.get(
    '/api/clients',
    {
      summary: 'List the connected MQTT clients, and the latest refusals',
      operationId: 'listClients',
      tags: ['devices'],
      security: needs('fullAdmin'),
      response: { 200: unchecked(LISTS) },
    },
    () => ({
      clients: broker.clients.map((client) => ({
        clientId: client.id,
        user: client.user ?? null,
        address: client.info.remoteAddress ?? null,
        protocolVersion: client.protocolVersion,
        connectedAt: new Date(arrivals.get(client) ?? Date.now()).toISOString(),
      })),
      refusals: refusals.list(),
    }),
  );
}
