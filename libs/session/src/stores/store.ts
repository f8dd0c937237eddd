/** A session on the server. */
export interface SessionEntry {
  id: string;
  data: string;
  expiresAt: number;
  /** Counts the writes, so that one can tell that another came between. */
  revision: number;
}

export type Version = Pick<SessionEntry, 'id' | 'revision'>;

/** One app's part of a store. Each step is atomic, and answers false if it lost a race. */
export interface SessionTable {
  /** Also one that has expired. */
  read(id: string): Promise<Pick<SessionEntry, 'data' | 'revision'> | undefined>;
  add(entry: SessionEntry): Promise<boolean>;
  /** The new entry may have another id. */
  replace(old: Pick<SessionEntry, 'id' | 'revision'>, entry: SessionEntry): Promise<boolean>;
  remove(old: Pick<SessionEntry, 'id' | 'revision'>): Promise<boolean>;
  /** The data of the session that ends last, from a store that outlives the process. */
  lastToExpire?(): Promise<string | undefined>;
  /** The caller removes each before it takes the next. */
  expired(now: number): AsyncIterable<Omit<SessionEntry, 'expiresAt'>>;
}

export type OnEvicted = (entry: SessionEntry) => void;

/** Where sessions are kept. Several apps may share one. */
export abstract class SessionStore {
  // Makes the type nominal: its methods are not part of the public API.
  declare private readonly isSessionStore: true;

  /** @internal A session whose cookie would be longer than this is kept on the server. */
  readonly maxCookieBytes: number = 0;

  /** @internal Gives none if nothing is kept on the server. */
  abstract table(scope: string, onEvicted: OnEvicted): SessionTable | undefined;

  /** Ends every session of every app in this store, without events. */
  abstract clear(): Promise<void>;
}
