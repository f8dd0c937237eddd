import { sql, type Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { matchesTopic } from '@ferrule/mqtt';
import { isLiteral } from '../readings/filters.js';
import { raiseVersion } from '../storage/versions.js';

export interface Mute {
  /** A filter. */
  topic: string;
  until: number;
}

/** The subject in `versions`. */
export const MUTES = 'mutes';
const MAX_MUTES = 1000;
const MAX_MUTES_IN_ALL = 20_000;

/** The mutes of one alert. */
export class Mutes {
  readonly all: readonly Mute[];
  readonly #literal: Map<string, number>;
  readonly #wide: readonly Mute[];

  constructor(all: readonly Mute[] = []) {
    this.all = all;
    this.#literal = new Map(all.map(({ topic, until }) => [topic, until]));
    this.#wide = all.filter(({ topic }) => !isLiteral(topic));
  }

  /** When the topic's last mute ends, if it is muted at `now`. */
  untilOf(topic: string, now: number): number | undefined {
    let until = this.#literal.get(topic) ?? 0;
    for (const mute of this.#wide)
      if (mute.until > until && matchesTopic(mute.topic, topic)) until = mute.until;
    return until > now ? until : undefined;
  }

  nextEndAfter(now: number): number {
    return Math.min(...this.all.map(({ until }) => (until > now ? until : Infinity)));
  }
}

export const NO_MUTES = new Mutes();

/** Those that have not ended, by alert. */
export async function readMutes(db: Queryable, only?: string): Promise<Map<string, Mutes>> {
  const rows = await db.all<Mute & { alert: string }>(sql`select alert, topic, until
    from alert_mutes where until > ${Date.now()}
      and ${only === undefined ? sql`true` : sql`alert = ${only}`} order by alert, topic`);
  const lists = new Map<string, Mute[]>();
  for (const { alert, ...mute } of rows) {
    if (!lists.has(alert)) lists.set(alert, []);
    lists.get(alert)?.push(mute);
  }
  return new Map([...lists].map(([alert, list]) => [alert, new Mutes(list)]));
}

/** Replaces the mute of that very filter. A time that has passed lifts it. */
export async function saveMute(
  tx: Queryable,
  alert: string,
  { topic, until }: Mute,
): Promise<void> {
  const now = Date.now();
  await raiseVersion(tx, MUTES);
  await tx.run(sql`delete from alert_mutes
    where until <= ${now} or (alert = ${alert} and topic = ${topic})`);
  if (until <= now) return;
  await tx.run(sql`insert into alert_mutes values (${alert}, ${topic}, ${until})`);
  const counts = await tx.one<{ own: number; total: number }>(sql`select count(*) as total,
    count(*) filter (where alert = ${alert}) as own from alert_mutes`);
  if (counts && counts.own <= MAX_MUTES && counts.total <= MAX_MUTES_IN_ALL) return;
  throw new HttpError(
    409,
    `An alert can have ${MAX_MUTES} mutes, and all together ${MAX_MUTES_IN_ALL}. Mute a filter instead.`,
  );
}

export async function deleteMutes(tx: Queryable, alert: string): Promise<void> {
  await raiseVersion(tx, MUTES);
  await tx.run(sql`delete from alert_mutes where alert = ${alert}`);
}
