import { FerruleError } from '@ferrule/base';
import { warnOfUnknownOptions } from '@ferrule/base/internal';
import { SessionStore, type SessionEntry, type SessionTable, type Version } from './store.js';

/** A connected client of the package `redis`. */
export interface RedisClient {
  sendCommand(command: string[]): Promise<unknown>;
}

const SWEPT_PER_QUERY = 100;
// Redis drops a session this long after its end. Until then, a sweep can report its values.
const SWEEP_GRACE_MS = 60 * 60_000;

// Removes the old entry and adds the new one, each if its id is given. Of an entry that Redis has
// dropped, revision 0 stands for the place that it still has in the index.
const SWAP = `
local index, old, new = unpack(KEYS)
local oldId, oldRevision, id, revision, data, expiresAt, keepMs = unpack(ARGV)
if oldId == '' then
  if redis.call('exists', new) == 1 then return 0 end
elseif (redis.call('hget', old, 'revision') or '0') ~= oldRevision then return 0 end
local done = 0
if id ~= '' then
  redis.call('hset', new, 'revision', revision, 'data', data)
  redis.call('pexpire', new, keepMs)
  redis.call('zadd', index, expiresAt, id)
  if redis.call('pttl', index) < tonumber(keepMs) then redis.call('pexpire', index, keepMs) end
  done = 1
end
if oldId ~= '' and oldId ~= id then
  done = done + redis.call('del', old) + redis.call('zrem', index, oldId)
end
return done`;

/** Keeps sessions in Redis, under `prefix` (`ferrule:session:`). The client stays yours to close. */
export function redisSessionStore(
  client: RedisClient,
  options: { prefix?: string } = {},
): SessionStore {
  warnOfUnknownOptions('redisSessionStore', options, { prefix: true });
  const { prefix = 'ferrule:session:' } = options;
  if (typeof client?.sendCommand !== 'function') {
    const message =
      'redisSessionStore needs a client of the package redis: await createClient().connect().';
    throw new FerruleError('INVALID_OPTION', message);
  }
  // Theirs takes the command as its second or third argument.
  if (client.sendCommand.length > 2) {
    const message =
      'redisSessionStore takes no client of a cluster or a sentinel. Use createClient.';
    throw new FerruleError('INVALID_OPTION', message);
  }
  return new RedisSessionStore(client, prefix);
}

class RedisSessionStore extends SessionStore {
  readonly #client: RedisClient;
  readonly #prefix: string;

  constructor(client: RedisClient, prefix: string) {
    super();
    this.#client = client;
    // The version of this layout.
    this.#prefix = `${prefix}v1:`;
  }

  table(scope: string): SessionTable {
    const index = `${this.#prefix}expiry:${scope}`;
    return {
      read: (id) => this.#read(id),
      add: (entry) => this.#swap(index, undefined, entry),
      replace: (old, entry) => this.#swap(index, old, entry),
      remove: (old) => this.#swap(index, old, undefined),
      lastToExpire: async () => {
        const [id] = await this.#send<unknown[]>('ZREVRANGE', index, 0, 0);
        return id === undefined ? undefined : (await this.#read(String(id)))?.data;
      },
      expired: (now) => this.#expired(index, now),
    };
  }

  async clear(): Promise<void> {
    const pattern = `${this.#prefix.replace(/[*?[\]\\]/g, '\\$&')}*`;
    let cursor = '0';
    do {
      const page = await this.#send<[string, string[]]>(
        'SCAN',
        cursor,
        'MATCH',
        pattern,
        'COUNT',
        1000,
      );
      if (page[1].length > 0) await this.#send('UNLINK', ...page[1]);
      cursor = String(page[0]);
    } while (cursor !== '0');
  }

  async #read(id: string): ReturnType<SessionTable['read']> {
    const key = this.#prefix + id;
    const [data, revision] = await this.#send<unknown[]>('HMGET', key, 'data', 'revision');
    return data ? { data: String(data), revision: Number(String(revision)) } : undefined;
  }

  async #swap(
    index: string,
    old: Version | undefined,
    entry: SessionEntry | undefined,
  ): Promise<boolean> {
    const { id: oldId = '', revision: oldRevision = 0 } = old ?? {};
    const { id = '', revision = 0, data = '', expiresAt = 0 } = entry ?? {};
    const keepMs = Math.max(0, expiresAt - Date.now()) + SWEEP_GRACE_MS;
    const keys = [index, this.#prefix + oldId, this.#prefix + id];
    const values = [oldId, oldRevision, id, revision, data, expiresAt, keepMs];
    return Number(await this.#send('EVAL', SWAP, keys.length, ...keys, ...values)) > 0;
  }

  async *#expired(index: string, now: number): AsyncIterable<Omit<SessionEntry, 'expiresAt'>> {
    for (;;) {
      const ids = await this.#send<unknown[]>(
        'ZRANGEBYSCORE',
        index,
        '-inf',
        now,
        'LIMIT',
        0,
        SWEPT_PER_QUERY,
      );
      for (const id of ids.map(String))
        yield { id, data: '', revision: 0, ...(await this.#read(id)) };
      if (ids.length < SWEPT_PER_QUERY) return;
    }
  }

  #send<Reply>(...command: (string | number)[]): Promise<Reply> {
    return this.#client.sendCommand(command.map(String)) as Promise<Reply>;
  }
}
