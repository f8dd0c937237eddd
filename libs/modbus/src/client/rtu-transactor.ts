import type { Clock } from '@ferrule/base';
import { Deadline } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import { ByteBuffer } from '@ferrule/net/internal';
import { BROADCAST_UNIT } from '../codec/frame.js';
import { isRead } from '../codec/functions.js';
import { encodeRtuFrame, findRtuReply, MAX_RTU_BYTES } from '../codec/rtu-framing.js';
import { badReplyError, timeoutError } from './transactor.js';
import type { Outcome, Request, Transactor } from './transactor.js';

// With its start, parity and stop bits.
const BITS_PER_BYTE = 11;
// The standard's pause between frames: 3.5 bytes, and no less than this at high speeds.
const MIN_GAP_MS = 1.75;
// The time that the standard gives devices to carry out a broadcast.
const BROADCAST_MS = 100;
// In timeouts. Above 1, since late replies come as far apart as their requests were sent.
const BACKLOG_SILENCE = 1.5;
// In timeouts: how long a backlog may go on.
const MAX_BACKLOG = 10;
// How much later than usual the true reply may follow a copy of the one before.
const COPY_MARGIN_MS = 200;

interface Attempt {
  request: Request;
  state: 'awaiting-gap' | 'broadcast' | 'awaiting-reply' | 'suspects-late' | 'suspects-copy';
  startedAt: number;
  sentAt: number;
  strayBytes: number;
  sawBadCrc: boolean;
  /** The latest frame that can be the reply. */
  candidate?: Buffer;
  latencyMs: number;
}

interface Answered {
  request: Buffer;
  reply: Buffer;
  latencyMs: number;
  at: number;
}

/**
 * RTU does not number its requests, and the reply to a read does not name its address. So a frame
 * of the right unit, function and length is still held back in two cases:
 *
 * - An earlier request of that function went unanswered, and this may be its late reply. The device
 *   is left to empty its backlog. Then a read is asked again, and a write takes the last frame.
 * - It equals the unit's previous reply, and may be a copy. It counts if no other follows in time.
 */
export class RtuTransactor implements Transactor {
  readonly #clock: Clock;
  readonly #byteMs: number;
  readonly #onOutcome: (outcome: Outcome) => void;
  readonly #deadline: Deadline;
  readonly #unread = new ByteBuffer();
  // Both outlive a connection, since a converter passes its line on to the next one.
  readonly #unanswered = new Set<number>();
  readonly #lastAnswered = new Map<number, Answered>();
  #connection: Connection | undefined;
  #attempt: Attempt | undefined;
  #heardAt = -Infinity;

  /** `baud` is undefined where a converter keeps the line's timing. */
  constructor(clock: Clock, baud: number | undefined, onOutcome: (outcome: Outcome) => void) {
    this.#clock = clock;
    this.#byteMs = baud ? (1000 * BITS_PER_BYTE) / baud : 0;
    this.#onOutcome = onOutcome;
    this.#deadline = new Deadline(clock, () => this.#attempt && this.#onDeadline(this.#attempt));
  }

  attach(connection: Connection): void {
    this.#connection = connection;
    connection.listen({ onData: (bytes) => this.#onData(bytes) });
  }

  start(request: Request): void {
    this.#attempt = {
      request,
      state: 'awaiting-gap',
      startedAt: this.#clock.monotonic(),
      sentAt: 0,
      strayBytes: 0,
      sawBadCrc: false,
      latencyMs: 0,
    };
    this.#sendAfterGap(this.#attempt);
  }

  detach(): void {
    const attempt = this.#attempt;
    if (attempt && attempt.state !== 'awaiting-gap') this.#unanswered.add(keyOf(attempt.request));
    this.#deadline.cancel();
    this.#connection = this.#attempt = undefined;
  }

  #sendAfterGap(attempt: Attempt): void {
    const { unit, pdu, timeoutMs } = attempt.request;
    const now = this.#clock.monotonic();
    const gapMs = this.#byteMs && Math.max(3.5 * this.#byteMs, MIN_GAP_MS);
    const waitMs = this.#heardAt + gapMs - now;
    // A line that never falls silent must not hold the request for ever.
    if (waitMs > 0 && now - attempt.startedAt < timeoutMs) return this.#deadline.set(waitMs);

    const frame = encodeRtuFrame(unit, pdu);
    const isBroadcast = unit === BROADCAST_UNIT;
    attempt.state = isBroadcast ? 'broadcast' : 'awaiting-reply';
    attempt.sentAt = now;
    this.#unread.take();
    const answerMs = isBroadcast ? BROADCAST_MS : timeoutMs + MAX_RTU_BYTES * this.#byteMs;
    this.#deadline.set(frame.length * this.#byteMs + answerMs);
    this.#connection?.send(frame);
  }

  #onData(bytes: Buffer): void {
    this.#heardAt = this.#clock.monotonic();
    const attempt = this.#attempt;
    if (!attempt || attempt.state === 'awaiting-gap' || attempt.state === 'broadcast') return;
    attempt.strayBytes += bytes.length;
    this.#unread.append(bytes);
    // Of several frames that arrive together, the last is the newest.
    let newest: Buffer | undefined;
    for (;;) {
      const found = findRtuReply(this.#unread.bytes, attempt.request.unit, attempt.request.pdu);
      attempt.sawBadCrc ||= found.sawBadCrc;
      this.#unread.skip(found.length);
      if (!found.pdu) break;
      newest = found.pdu;
    }
    if (newest) this.#judge(attempt, newest);
  }

  #judge(attempt: Attempt, reply: Buffer): void {
    const { request } = attempt;
    const isFirst = attempt.state === 'awaiting-reply';
    attempt.candidate = reply;
    attempt.latencyMs = this.#heardAt - attempt.sentAt;
    if (this.#unanswered.has(keyOf(request))) {
      attempt.state = 'suspects-late';
      if (attempt.latencyMs < MAX_BACKLOG * request.timeoutMs)
        return this.#deadline.set(BACKLOG_SILENCE * request.timeoutMs);
      return this.#finish(badReplyError(request, 'is one of many. Is another client on the line?'));
    }
    const last = this.#lastAnswered.get(request.unit);
    if (!last?.reply.equals(reply) || attempt.sentAt - last.at > request.timeoutMs)
      return this.#accept(attempt, reply);
    if (!isFirst) return;
    attempt.state = 'suspects-copy';
    // A copy answers the same request rightly, so a steady value is not slowed by the margin.
    const marginMs = last.request.equals(request.pdu) ? 0 : COPY_MARGIN_MS;
    this.#deadline.set(Math.min(2 * last.latencyMs + marginMs, request.timeoutMs));
  }

  #onDeadline(attempt: Attempt): void {
    const { request, state, candidate } = attempt;
    if (state === 'awaiting-gap') return this.#sendAfterGap(attempt);
    if (state === 'broadcast') return this.#finish(request.pdu);
    if (state === 'suspects-late') {
      this.#unanswered.delete(keyOf(request));
      this.#lastAnswered.delete(request.unit);
      if (isRead(request.pdu)) return this.start(request);
    }
    if (attempt.sawBadCrc && state !== 'suspects-late')
      return this.#finish(
        badReplyError(request, 'has a bad CRC. Check the wiring and the parity.'),
      );
    if (candidate) return this.#accept(attempt, candidate);
    this.#unanswered.add(keyOf(request));
    this.#finish(timeoutError(request, adviceFor(attempt.strayBytes)));
  }

  #accept({ request, latencyMs }: Attempt, reply: Buffer): void {
    const answered = { request: request.pdu, reply, latencyMs, at: this.#clock.monotonic() };
    this.#lastAnswered.set(request.unit, answered);
    this.#finish(reply);
  }

  #finish(outcome: Outcome): void {
    this.#attempt = undefined;
    this.#deadline.suspend();
    this.#onOutcome(outcome);
  }
}

/** Replies can be confused only if they have the same unit and function. */
function keyOf({ unit, pdu }: Request): number {
  return (unit << 8) | pdu.readUInt8(0);
}

function adviceFor(strayBytes: number): string {
  return strayBytes === 0
    ? "Check the unit number and the line's settings, or raise timeoutMs."
    : `${strayBytes} bytes came that are no reply to it. Check the baud rate and the parity.`;
}
