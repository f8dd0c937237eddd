import type { Queryable } from '../../optional-db.js';
import { TABLES, type PageRequest, type PageRow, type Snapshot } from './store.js';

// The names of tables and columns are our own; every value is a parameter.
const ROWS_PER_PAGE = 10_000;
const MESSAGE_COLUMNS = 'm.topic, m.qos, m.retain, m.properties, m.received_at, m.held_since';
const PAYLOADS = {
  all: 'm.payload',
  shared: 'case when d.shared_as is not null then m.payload end',
  none: 'null',
};
const SESSIONS = `select t.*, case when exists (select 1 from ferrule_mqtt_deliveries d
  where d.session_id = t.id and d.packet_id > 0) then 1 else 0 end as has_flights
  from ferrule_mqtt_sessions t`;
const RETAINED = `select t.id, m.payload, ${MESSAGE_COLUMNS}
  from ferrule_mqtt_retained t left join ferrule_mqtt_messages m on m.id = t.id`;

/** Reads nothing that grows with what is queued. */
export async function readSnapshot(tx: Queryable): Promise<Snapshot> {
  const maxOf = async (column: string, from: string): Promise<number | undefined> =>
    (await tx.one<{ most: number | null }>(`select max(${column}) as most from ${from}`))?.most ??
    undefined;
  const whole = (table: string): string => `select * from ferrule_mqtt_${table} t`;
  const lastIds = await Promise.all(TABLES.map((table) => maxOf('id', `ferrule_mqtt_${table}`)));
  const latest = 'select received_at from ferrule_mqtt_messages order by id desc limit 100';
  return {
    lastId: Math.max(...lastIds.map((id) => id ?? 0)),
    lastReceivedAt: await maxOf('received_at', `(${latest}) latest`),
    retained: await readAll(tx, RETAINED),
    sessions: await readAll(tx, SESSIONS),
    subscriptions: await readAll(tx, whole('subscriptions')),
    queues: await readAll(tx, whole('queues')),
    receipts: await readAll(tx, whole('receipts')),
    wills: await readAll(tx, whole('wills')),
    clock: await readAll(tx, whole('clock')),
  };
}

/** Gives as many rows as fit the size, and at least one if there is any. */
export async function readPage(
  tx: Queryable,
  { sessionId, range, size, payloads }: PageRequest,
): Promise<PageRow[]> {
  const isMysql = tx.engine === 'mysql';
  // Each engine is kept from walking the primary key, through the rows of every session.
  const from = `ferrule_mqtt_deliveries d${isMysql ? ' force index (ferrule_mqtt_queued)' : ''}`;
  const order = isMysql ? 'd.id' : 'd.packet_id, d.id';
  const select = `select d.id, d.message_id, d.qos as delivery_qos, d.retain as delivery_retain,
    d.identifiers, d.shared_as, d.packet_id, d.bytes, ${PAYLOADS[payloads]} as payload,
    ${MESSAGE_COLUMNS} from ${from} left join ferrule_mqtt_messages m on m.id = d.message_id`;
  const limits = { maxRows: size.rows };
  if (!range) {
    const flights = `${select} where d.session_id = ? and d.packet_id > 0`;
    return (await tx.all<PageRow>(flights, [sessionId], limits)).sort((a, b) => a.id - b.id);
  }
  const queued = `where d.session_id = ? and d.packet_id is null and d.id > ? and d.id <= ?
    order by ${order}`;
  const sizes = await tx.all<{ id: number; bytes: number }>(
    `select d.id, d.bytes from ${from} ${queued} limit ${roundUp(size.rows)}`,
    [sessionId, range.afterId, range.upToId],
    { maxRows: roundUp(size.rows) },
  );
  let bytes = 0;
  const fitting = sizes.slice(0, size.rows).filter((row) => (bytes += row.bytes) <= size.bytes);
  const last = fitting.at(-1) ?? sizes[0];
  return last ? tx.all(`${select} ${queued}`, [sessionId, range.afterId, last.id], limits) : [];
}

/** Each text is prepared and kept, so there are to be few. */
function roundUp(count: number): number {
  return 2 ** Math.ceil(Math.log2(count));
}

async function readAll<Row extends { id: number }>(tx: Queryable, select: string): Promise<Row[]> {
  const text = `${select} where t.id > ? order by t.id limit ${ROWS_PER_PAGE}`;
  const rows: Row[] = [];
  for (;;) {
    const page = await tx.all<Row>(text, [rows.at(-1)?.id ?? 0], { maxRows: ROWS_PER_PAGE });
    rows.push(...page);
    if (page.length < ROWS_PER_PAGE) return rows;
  }
}
