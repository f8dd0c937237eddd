import type { HttpServer } from '@ferrule/http';
import { Counter, Gauge, Registry } from 'prom-client';
import { z } from 'zod';
import { needs } from '../access/permissions.js';
import type { Parts } from '../parts.js';

/** The help text, and the value. A name that ends in `_total` only rises. */
type Readings = Record<string, [help: string, value: number]>;

/** Prometheus text. It is read from counters that are kept anyway, so a message pays nothing. */
export function addMetricsRoute(web: HttpServer, parts: Parts): void {
  web.get(
    '/metrics',
    {
      summary: 'Give metrics for Prometheus',
      operationId: 'getMetrics',
      tags: ['gateway'],
      security: needs('fullAdmin'),
      response: { 200: z.string() },
    },
    (_request, response) => {
      const registry = new Registry();
      const registers = [registry];
      for (const [name, [help, value]] of Object.entries(read(parts))) {
        if (name.endsWith('_total')) new Counter({ name, help, registers }).inc(value);
        else new Gauge({ name, help, registers }).set(value);
      }
      const refusals = new Counter({
        name: 'ferrule_refusals_total',
        help: 'What MQTT clients were refused.',
        labelNames: ['action'],
        registers,
      });
      for (const [action, count] of Object.entries(parts.refusals.totals))
        refusals.inc({ action }, count);
      response.headers.set('content-type', registry.contentType);
      return registry.metrics();
    },
  );
}

function read({ messaging, ingest, feed, ports }: Parts): Readings {
  const { stats, clients } = messaging.broker;
  const { user, system } = process.cpuUsage();
  const connections = ports.servers.reduce((sum, server) => sum + server.connectionCount, 0);
  return {
    ferrule_storing: ['1 while messages can be stored.', Number(!messaging.trouble)],
    ferrule_messages_stored_total: ['Messages added to the history.', ingest.storedCount],
    ferrule_connections: ['Open connections of every protocol.', connections],
    ferrule_live_viewers: ['Open WebSockets of /api/live.', feed.followerCount],
    ferrule_mqtt_clients: ['Connected MQTT clients.', clients.length],
    ferrule_mqtt_subscriptions: ['MQTT subscriptions.', stats.subscriptions],
    ferrule_mqtt_retained_messages: ['Retained messages.', stats.retainedMessages],
    ferrule_mqtt_queued_messages: ['Messages that wait for a subscriber.', stats.queuedMessages],
    ferrule_mqtt_received_messages_total: ['Messages taken.', stats.receivedMessages],
    ferrule_mqtt_sent_messages_total: ['Messages sent to subscribers.', stats.sentMessages],
    ferrule_mqtt_dropped_messages_total: [
      'Messages that a full queue dropped.',
      stats.droppedMessages,
    ],
    process_cpu_seconds_total: ['User and system time.', (user + system) / 1e6],
    process_resident_memory_bytes: ['Memory in use.', process.memoryUsage.rss()],
    process_start_time_seconds: ['Since 1970.', Math.round(performance.timeOrigin / 1000)],
  };
}
