import type { Logger } from '@ferrule/base';
import type { AcceptedMessage } from '../broker-message.js';
import type { ContentColumns } from '../../sql/content-columns.js';

/** The stored form of a broker's state. Every row also has an `id`, which grows with time. */
export interface Rows {
  /** Each once, however many queues hold it. */
  messages: ContentColumns & {
    received_at: number;
    /** The running time of its arrival, if it has an expiry. Only its own broker can use it. */
    held_since: number | null;
  };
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
    /** What it counts as against the limits. */
    bytes: number;
  };
  /** By the id of a session, what its unsent deliveries add up to. It outlasts a session that has ended until those are removed. */
  queues: { messages: number; bytes: number };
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
  'queues',
  'receipts',
  'wills',
  'clock',
];

type Stored<T extends Table> = Rows[T] & { id: number };

/** A message as a join gives it. Without a topic, it is missing. */
type Joined = Omit<Stored<'messages'>, 'topic'> & { topic: string | null };

/** What a broker needs to start. Rows are in the order of their ids. */
export interface Snapshot {
  /** The highest of any table. */
  lastId: number;
  lastReceivedAt: number | undefined;
  retained: Joined[];
  sessions: (Stored<'sessions'> & { has_flights: number })[];
  subscriptions: Stored<'subscriptions'>[];
  queues: Stored<'queues'>[];
  receipts: Stored<'receipts'>[];
  wills: Stored<'wills'>[];
  clock: Stored<'clock'>[];
}

export interface PageSize {
  rows: number;
  bytes: number;
}

/** Which deliveries are read with their payloads. */
export type Payloads = 'all' | 'shared' | 'none';

export interface PageRequest {
  sessionId: number;
  /** The unsent deliveries to read. Without it, those that have been sent are read. */
  range: { afterId: number; upToId: number } | undefined;
  size: PageSize;
  payloads: Payloads;
}

/** A delivery, under its own id, with its message. */
export type PageRow = Omit<Joined, 'payload'> &
  Omit<Rows['deliveries'], 'session_id' | 'qos' | 'retain'> & {
    payload: Buffer | null;
    delivery_qos: number;
    delivery_retain: number;
  };

/** A row to put in place of any with its id, or none to remove that. A new one replaces nothing. */
export interface Change {
  row: object | undefined;
  isNew: boolean;
}

export type Changes = Map<Table, Map<number, Change>>;

export function isEmpty({ changes, perhapsUnused }: Work): boolean {
  return perhapsUnused.size === 0 && [...changes.values()].every(({ size }) => size === 0);
}

export interface Work {
  changes: Changes;
  messages: readonly AcceptedMessage[];
  /** Messages that are removed after the changes, unless something still refers to them. */
  perhapsUnused: ReadonlySet<number>;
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
  read: (request: PageRequest) => Promise<PageRow[]>;
}

/** Where a broker keeps its state. */
export abstract class BrokerStore {
  // Keeps any other object from passing for a store.
  declare private readonly isStore: true;

  /** @internal */
  abstract open(log: Logger): Promise<OpenStore>;
}
