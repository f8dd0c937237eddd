import type { Queryable } from '@ferrule/db';
import type { StoredMessage } from '../history/stored-message.js';

/** Runs in the transaction that moves the reader's cursor. On SQLite, commits wait meanwhile. */
export type Save = (tx: Queryable) => Promise<unknown>;

export interface Turn {
  /** The cursor: the last id that has been read. */
  lastId: number;
  /** A time by which all that was stored has been read. Absent while messages are waiting. */
  caughtUpAt: number | undefined;
  /** Rejects, with nothing saved, if topics were deleted or another gateway has taken over. */
  commit(save: Save): Promise<void>;
}

/** Something that follows the commit. It gets each message in order, and saves each effect once. */
export interface LogReader {
  /** Names its stored cursor. */
  name: string;
  /** Where a new cursor starts. */
  startAt: 'oldest' | 'newest';
  /** Before its first batch on this gateway, and after one that was not committed. */
  reset(): void | Promise<void>;
  /**
   * Gets up to 8,192 messages or about 1 MiB, which other readers share, with no transaction open.
   * After a throw the same messages come again, so one bad payload must not cause one.
   */
  read(messages: readonly StoredMessage[], signal: AbortSignal): Promise<Save | undefined>;
  /** One slice of work of its own, before each look at the log. True if there is more. */
  work?(turn: Turn, signal: AbortSignal): Promise<boolean>;
}
