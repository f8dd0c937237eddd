import type { LoggedMessage } from './reader.js';
import { SMALL_BYTES } from './rows.js';
import type { StoredMessage } from './stored-message.js';

type Details = Pick<
  StoredMessage,
  'client' | 'qos' | 'retain' | 'contentType' | 'sender' | 'precision'
>;

/** Messages with consecutive ids, laid flat, since a thread copies objects slowly. */
export interface Parcel {
  firstId: number;
  /** For each message: its time, its topic's id, the end of its payload, and its details' index. */
  numbers: Float64Array<ArrayBuffer>;
  payloads: Uint8Array<ArrayBuffer>;
  /** Neighbours often share theirs. */
  details: Details[];
}

const NUMBERS = 4;
const MIN_MESSAGES = 1024;
const MAX_GATHERING_MS = 250;

export function lastIdOf({ firstId, numbers }: Parcel): number {
  return firstId + numbers.length / NUMBERS - 1;
}

/**
 * Gathers committed messages for the readers, who then need not fetch them from the database. It
 * takes only a quick succession of small ones, which is where that pays: see the `gateway` benchmark.
 */
export class ParcelPacker {
  readonly #send: (parcel: Parcel) => void;
  #waiting: LoggedMessage[] = [];

  constructor(send: (parcel: Parcel) => void) {
    this.#send = send;
  }

  add(messages: readonly LoggedMessage[]): void {
    for (const message of messages) {
      const last = this.#waiting[this.#waiting.length - 1];
      if (last && message.id !== last.id + 1) this.#waiting = [];
      if (message.payload.length <= SMALL_BYTES) this.#waiting.push(message);
    }
    if (this.#waiting.length >= MIN_MESSAGES) this.#send(pack(this.#waiting.splice(0)));
    else if (isSlow(this.#waiting)) this.#waiting = [];
  }
}

/** The readers will have fetched these, and each payload keeps the buffer of its read alive. */
function isSlow(messages: readonly LoggedMessage[]): boolean {
  return Math.abs((messages.at(-1)?.time ?? 0) - (messages[0]?.time ?? 0)) > MAX_GATHERING_MS;
}

function pack(messages: readonly LoggedMessage[]): Parcel {
  const numbers = new Float64Array(messages.length * NUMBERS);
  const payloads = new Uint8Array(messages.reduce((sum, { payload }) => sum + payload.length, 0));
  const details: Details[] = [];
  let [at, end] = [0, 0];
  let last: Details | undefined;
  for (const message of messages) {
    if (!last || !haveSameDetails(last, message)) {
      const { client, qos, retain, contentType, sender, precision } = message;
      details.push((last = { client, qos, retain, contentType, sender, precision }));
    }
    payloads.set(message.payload, end);
    numbers[at++] = message.time;
    numbers[at++] = message.topicId;
    numbers[at++] = end += message.payload.length;
    numbers[at++] = details.length - 1;
  }
  return { firstId: (messages[0] as LoggedMessage).id, numbers, payloads, details };
}

function haveSameDetails(a: Details, b: Details): boolean {
  return (
    a.client === b.client &&
    a.qos === b.qos &&
    a.retain === b.retain &&
    a.contentType === b.contentType &&
    a.sender === b.sender &&
    a.precision === b.precision
  );
}

/** Those with ids from `first` to `last`, without the names of their topics. */
export function unpack(parcel: Parcel, first: number, last: number): LoggedMessage[] {
  const { firstId, numbers, payloads, details } = parcel;
  const messages: LoggedMessage[] = [];
  for (let id = Math.max(first, firstId); id <= Math.min(last, lastIdOf(parcel)); id++) {
    const at = (id - firstId) * NUMBERS;
    const start = at === 0 ? 0 : (numbers[at - 2] as number) | 0;
    const payload = Buffer.from(payloads.buffer, start, ((numbers[at + 2] as number) | 0) - start);
    const [time, topicId] = [numbers[at] as number, numbers[at + 1] as number];
    messages.push(
      new Unpacked(id, topicId, time, payload, details[numbers[at + 3] as number] as Details),
    );
  }
  return messages;
}

/** A class, since V8 would learn to make such literals in its old generation. */
class Unpacked implements LoggedMessage {
  id: number;
  topic = '';
  topicId: number;
  time: number;
  client: Details['client'];
  qos: number;
  retain: boolean;
  contentType: Details['contentType'];
  sender: Details['sender'];
  precision: Details['precision'];
  payload: Buffer;

  constructor(id: number, topicId: number, time: number, payload: Buffer, details: Details) {
    this.id = id;
    this.topicId = topicId;
    this.time = time;
    this.client = details.client;
    this.qos = details.qos;
    this.retain = details.retain;
    this.contentType = details.contentType;
    this.sender = details.sender;
    this.precision = details.precision;
    this.payload = payload;
  }
}
