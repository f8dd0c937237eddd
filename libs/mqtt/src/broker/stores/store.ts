import type { Logger } from '@ferrule/base';
import type { AcceptedMessage } from '../broker-message.js';
import type { ContentColumns } from '../../sql/content-columns.js';

/** The stored form of a broker's state. Every row also has an `id`, which grows with time. */
export interface Rows {
  /** Each once, however many queues hold it. */
  messages: ContentColumns & { received_at: number };
  /** By the id of its message. */
  retained: object;
  /** `left_at` is null while the client is connected. */
  sessions: {
    client_id: string;
    user_name: string | null;
    expiry_seconds: number;
    left_at: number | null;
  };
  subscriptions: {
    session_id: number;
    topic_filter: string;
    qos: number;
    no_local: number;
    retain_as_published: number;
    identifier: number | null;
  };
  /** With a packet id, it has been sent. Without a message, only its release is left. */
  deliveries: {
    session_id: number;
    message_id: number | null;
    qos: number;
    retain: number;
    identifiers: string | null;
    shared_as: string | null;
    packet_id: number | null;
  };
  /** QoS 2 messages from a client that it has not released. */
  receipts: { session_id: number; packet_id: number };
  wills: ContentColumns & {
    client_id: string;
    user_name: string | null;
    delay_seconds: number;
    due_at: number | null;
  };
  /** One row, with what a `ClockGuard` saves. */
  clock: { state: string };
}

export type Table = keyof Rows;

export const TABLES: readonly Table[] = [
  'messages',
  'retained',
  'sessions',
  'subscriptions',
  'deliveries',
  'receipts',
  'wills',
  'clock',
];

/** The rows of each table, in the order of their ids. */
export type Snapshot = { [T in Table]: (Rows[T] & { id: number })[] };

/** A row to put in place of any with its id, or none to remove that. A new one replaces nothing. */
export interface Change {
  row: object | undefined;
  isNew: boolean;
}

export type Changes = Map<Table, Map<number, Change>>;

export function isEmpty(changes: Changes): boolean {
  return [...changes.values()].every(({ size }) => size === 0);
}

export interface Work {
  changes: Changes;
  messages: readonly AcceptedMessage[];
  /** A failed commit may have left rows with ids above this one, which are removed first. */
  doubtfulAbove: number | undefined;
}

/**
 * Stores all or nothing, and resolves once that is safe. Says whether there was anything to store.
 * The work may grow until `seal` is called, which must come before it is read or found empty.
 */
export type Commit = (work: Work, seal: () => void) => Promise<boolean>;

export interface OpenStore {
  snapshot: Snapshot;
  commit: Commit;
}

/** Where a broker keeps its state. */
export abstract class BrokerStore {
  // Keeps any other object from passing for a store.
  declare private readonly isStore: true;

  /** @internal */
  abstract open(log: Logger): Promise<OpenStore>;
}
