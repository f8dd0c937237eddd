// What happened: alerts that fired and resolved, and who changed what.
import { sql, type Queryable } from '@ferrule/db';
import { toMaker, type Maker } from '../access/principal.js';

export interface Change {
  /** Such as `user`, `dashboard` or `topics`. */
  kind: string;
  name: string;
  action: 'created' | 'changed' | 'deleted' | 'muted' | 'unmuted' | 'published' | 'compacted';
  /** A topic or a filter, if the change is to that alone. An admin of it then sees the change. */
  topic?: string;
  /** A few short values. Never a secret. */
  details?: Record<string, unknown>;
}

export interface AlertEvent {
  time: number;
  alert: string;
  state: 'firing' | 'resolved';
  topic: string;
  field: string | null;
  value: number | string | null;
}

const ROWS_PER_STATEMENT = 500;

/** Call it in the transaction of the change, so that neither is stored without the other. */
export async function logChange(tx: Queryable, by: Maker, change: Change): Promise<void> {
  const { name, topic = null, ...rest } = change;
  const details = JSON.stringify({ by: toMaker(by), ...rest });
  await tx.run(sql`insert into events (time, type, topic, name, details)
    values (${Date.now()}, 'change', ${topic}, ${name}, ${details})`);
}

export async function logAlerts(tx: Queryable, events: readonly AlertEvent[]): Promise<void> {
  for (let start = 0; start < events.length; start += ROWS_PER_STATEMENT) {
    const rows = events
      .slice(start, start + ROWS_PER_STATEMENT)
      .map(({ time, alert, topic, state, field, value }) => {
        const details = JSON.stringify({ state, field, value });
        return sql`(${Math.round(time)}, 'alert', ${topic}, ${alert}, ${details})`;
      });
    await tx.run(
      sql`insert into events (time, type, topic, name, details) values ${sql.join(rows)}`,
    );
  }
}
