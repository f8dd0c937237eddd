import { FerruleError } from '@ferrule/base';
import type { QoS } from '../../codec/packets.js';
import { parseFilter, type ParsedFilter } from '../../topics/shared.js';
import { BrokerMessage } from '../broker-message.js';
import type { BrokerCore } from '../core.js';
import type { Delivery, Subscription } from '../routing/router.js';
import { Session } from '../sessions/session.js';
import { Will } from '../sessions/will.js';
import { fromColumns } from '../../sql/content-columns.js';
import type { Snapshot } from './store.js';

/** Rebuilds a broker from its store. A client that was connected counts as having left just now. */
export function restore(snapshot: Snapshot, core: BrokerCore): void {
  resumeClock(snapshot, core);
  const messages = new Map(
    snapshot.messages.map((row) => [row.id, new BrokerMessage(fromColumns(row), row.received_at)]),
  );
  const refer = (id: number): BrokerMessage => {
    const message = found(messages, id, 'message');
    (message.stored ??= { id, references: 0 }).references++;
    return message;
  };
  const sessions = new Map(
    snapshot.sessions.map(({ id, client_id, user_name }) => [
      id,
      core.sessions.add(new Session(client_id, user_name ?? undefined, id, core)),
    ]),
  );
  const sessionOf = (row: { session_id: number }): Session =>
    found(sessions, row.session_id, 'session');

  for (const { id } of snapshot.retained) core.retained.restore(refer(id));
  for (const row of snapshot.subscriptions) sessionOf(row).restore(toSubscription(row));
  for (const row of snapshot.receipts) sessionOf(row).receipts.restore(row.packet_id, row.id);
  for (const row of snapshot.deliveries) {
    const { outbox } = sessionOf(row);
    const delivery = row.message_id === null ? undefined : toDelivery(row, refer(row.message_id));
    if (row.packet_id !== null)
      outbox.restore(row.packet_id, delivery, delivery ? undefined : row.id);
    else if (delivery) outbox.backlog.restore(delivery);
  }
  for (const { id, expiry_seconds, left_at } of snapshot.sessions) {
    const session = found(sessions, id, 'session');
    session.expirySeconds = expiry_seconds;
    if (left_at === null) core.ledger?.saveSession(session, core.clock.now());
    core.sessions.expire(session, left_at ?? undefined);
  }
  for (const row of snapshot.wills) restoreWill(row, core);
}

function resumeClock({ clock: [row], messages, sessions }: Snapshot, core: BrokerCore): void {
  let rowId = row?.id;
  let newest = -Infinity;
  for (const { received_at } of messages) newest = Math.max(newest, received_at);
  for (const { left_at } of sessions) newest = Math.max(newest, left_at ?? newest);
  core.expiry.resume({
    saved: row?.state,
    lastSeenAt: newest === -Infinity ? undefined : newest,
    save: (state) => (rowId = core.ledger?.saveClock(rowId, state)),
    log: core.log,
  });
}

function restoreWill(row: Snapshot['wills'][number], core: BrokerCore): void {
  const client = {
    id: row.client_id,
    user: row.user_name ?? undefined,
    info: { transport: 'memory', secure: false },
  } as const;
  const will = new Will(fromColumns(row), client, row.delay_seconds, core);
  const session = core.sessions.find(client);
  const now = core.clock.now();
  will.rowId = row.id;
  // A will that is due stands, even if its client is back in a moment.
  const dueAt = session ? (row.due_at ?? now + 1000 * row.delay_seconds) : now;
  if (session && dueAt > now) session.delayedWill = will;
  else core.sessions.strayWills.push(will);
  will.publishAt(dueAt);
}

function toSubscription(row: Snapshot['subscriptions'][number]): Subscription {
  return {
    ...(parseFilter(row.topic_filter) as ParsedFilter),
    filter: row.topic_filter,
    qos: row.qos as QoS,
    noLocal: row.no_local === 1,
    retainAsPublished: row.retain_as_published === 1,
    ids: row.identifier === null ? undefined : [row.identifier],
    rowId: row.id,
  };
}

function toDelivery(row: Snapshot['deliveries'][number], message: BrokerMessage): Delivery {
  const ids = row.identifiers?.split(',').map(Number);
  return {
    message,
    qos: row.qos as QoS,
    retain: row.retain === 1,
    ids,
    sharedAs: row.shared_as ?? undefined,
    rowId: row.id,
  };
}

function found<T>(rows: Map<number, T>, id: number, what: string): T {
  const row = rows.get(id);
  if (row !== undefined) return row;
  throw new FerruleError(
    'MQTT_STORE_DAMAGED',
    `The broker's tables refer to the ${what} ${id}, which is missing. Restore them from a backup.`,
  );
}
