import { FerruleError } from '@ferrule/base';
import type { QoS } from '../../../codec/packets.js';
import { fromColumns } from '../../../sql/content-columns.js';
import { parseFilter, type ParsedFilter } from '../../../topics/shared.js';
import { BrokerMessage } from '../../broker-message.js';
import { Intake, type IntakeParts } from '../../connection/intake.js';
import type { Subscription } from '../../routing/router.js';
import { Session, type SessionParts } from '../../sessions/session.js';
import type { Sessions } from '../../sessions/sessions.js';
import { Will, type WillParts } from '../../sessions/will.js';
import { loadedRow } from './message-rows.js';
import type { DurableStorage } from './durable-storage.js';
import type { Snapshot } from '../store.js';
import type { StoredSession } from './stored-session.js';

type Parts = SessionParts & WillParts & IntakeParts & { readonly sessions: Sessions };

/** Rebuilds a broker from its store, but for the queues, which are read when they are needed. */
export function restore(snapshot: Snapshot, storage: DurableStorage, parts: Parts): void {
  resumeClock(snapshot, storage, parts);
  for (const row of snapshot.retained) {
    if (row.topic === null) throw missing('message', row.id);
    const content = fromColumns({ ...row, topic: row.topic });
    const message = new BrokerMessage(content, { receivedAt: row.received_at });
    message.row = loadedRow(row.id);
    storage.retained.restore(message);
  }
  parts.stats.retainedMessages = storage.retained.count;
  restoreSessions(snapshot, storage, parts);
  for (const row of snapshot.wills) restoreWill(row, storage, parts);
}

function resumeClock(snapshot: Snapshot, storage: DurableStorage, { expiry, log }: Parts): void {
  const [row] = snapshot.clock;
  let rowId = row?.id;
  let newest = snapshot.lastReceivedAt ?? -Infinity;
  for (const { left_at } of snapshot.sessions) newest = Math.max(newest, left_at ?? newest);
  expiry.resume({
    saved: row?.state,
    lastSeenAt: newest === -Infinity ? undefined : newest,
    save: (state) => (rowId = storage.saveClock(rowId, state)),
    log,
  });
}

/** A client that was connected counts as having left just now. */
function restoreSessions(snapshot: Snapshot, storage: DurableStorage, parts: Parts): void {
  const { sessions, clock, router } = parts;
  const counts = new Map(snapshot.queues.map((row) => [row.id, row]));
  const byId = new Map<number, { session: Session; record: StoredSession }>();
  for (const { id, client_id, user_name, expiry_seconds, has_flights } of snapshot.sessions) {
    const owner = { id: client_id, user: user_name ?? undefined };
    const record = storage.addSession(owner, id);
    record.queue.restore(counts.get(id), has_flights === 1);
    const session = sessions.add(new Session(owner, record, parts));
    session.expirySeconds = expiry_seconds;
    byId.set(id, { session, record });
  }
  const find = (id: number): { session: Session; record: StoredSession } => {
    const found = byId.get(id);
    if (!found) throw missing('session', id);
    return found;
  };
  for (const row of snapshot.subscriptions) {
    const { session, record } = find(row.session_id);
    session.restore(toSubscription(row));
    record.subscriptions.set(row.topic_filter, row.id);
  }
  for (const row of snapshot.receipts) {
    const { session, record } = find(row.session_id);
    session.receipts.restore(row.packet_id);
    record.restoreReceipt(row.packet_id, row.id);
  }
  for (const { id, left_at } of snapshot.sessions) {
    const { session, record } = find(id);
    if (left_at === null) record.save(session.expirySeconds, clock.now());
    sessions.expire(session, left_at ?? undefined);
    session.sender.backlog.trim();
  }
  // These sessions had ended, and their rows were being removed.
  for (const count of snapshot.queues.filter(({ id }) => !byId.has(id))) {
    const queue = storage.queueOf(count.id);
    queue.restore(count, true);
    void queue.end((delivery) => router.passOn(delivery));
  }
}

function restoreWill(row: Snapshot['wills'][number], storage: DurableStorage, parts: Parts): void {
  const { sessions, clock } = parts;
  const client = {
    id: row.client_id,
    user: row.user_name ?? undefined,
    info: { transport: 'memory', secure: false },
  } as const;
  const will = new Will(fromColumns(row), row.delay_seconds, new Intake(client, parts), parts);
  const session = sessions.find(client);
  const now = clock.now();
  storage.wills.set(will, row.id);
  // A will that is due stands, even if its client is back in a moment.
  const dueAt = session ? (row.due_at ?? now + 1000 * row.delay_seconds) : now;
  if (session && dueAt > now) session.delayedWill = will;
  else sessions.strayWills.push(will);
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
  };
}

function missing(what: string, id: number): FerruleError {
  return new FerruleError(
    'MQTT_STORE_DAMAGED',
    `The broker's tables refer to the ${what} ${id}, which is missing. Restore them from a backup.`,
  );
}
