import { sql, type Queryable, type Sql } from '@ferrule/db';

/** The one row of `history`. Whoever changes the history holds its lock until the commit. */
export interface Head {
  /** So ids rise in the order of the commits, from any number of gateways, and none comes twice. */
  lastId: number;
  /** Later messages are the tail, which no index has yet. */
  indexedId: number;
  /** Rises when a topic is deleted, which voids what gateways remember of topics. */
  generation: number;
}

export async function readHead(db: Queryable, lock: Sql = sql``): Promise<Head> {
  const { rows } = await db.query(sql`select last_id, indexed_id, generation from history ${lock}`);
  const [lastId, indexedId, generation] = rows[0] as [number, number, number];
  return { lastId, indexedId, generation };
}
