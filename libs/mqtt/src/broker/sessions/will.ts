import type { Timer } from '@ferrule/base';
import type { Content } from '../../codec/packets.js';
import { Message } from '../../message.js';
import { BrokerMessage } from '../broker-message.js';
import type { Intake } from '../connection/intake.js';
import type { Basics } from '../basics.js';
import type { BrokerClient } from '../options.js';
import type { Storage, WillState } from '../stores/storage.js';

export interface WillParts extends Pick<Basics, 'clock'> {
  readonly storage: Pick<Storage, 'saveWill' | 'removeWill'>;
}

/** A client's will, from its CONNECT until it is published or called off. */
export class Will implements WillState {
  readonly content: Content;
  readonly client: BrokerClient;
  /** Cut short by the end of the session. */
  delaySeconds: number;
  /** Set once the connection has ended. */
  dueAt: number | undefined;
  readonly #parts: WillParts;
  readonly #intake: Intake;
  #timer: Timer | undefined;
  #isOver = false;

  /** It goes through the client's intake, and so follows its last message. */
  constructor(content: Content, delaySeconds: number, intake: Intake, parts: WillParts) {
    const message = new Message(content);
    message.detach();
    this.content = message;
    this.client = intake.client;
    this.delaySeconds = delaySeconds;
    this.#parts = parts;
    this.#intake = intake;
  }

  publishAt(dueAt: number): void {
    const { clock, storage } = this.#parts;
    this.dueAt = dueAt;
    storage.saveWill(this);
    // The clock may have been set back since a stored will got its time.
    const leftMs = Math.min(dueAt - clock.now(), 1000 * this.delaySeconds);
    this.#timer = clock.setTimer(Math.max(0, leftMs), () => this.publish());
  }

  publish(): void {
    if (this.#isOver) return;
    this.stopTimer();
    this.#isOver = true;
    const message = new BrokerMessage(this.content, this.#parts.clock, this.client);
    message.ifUnstored = 'stays';
    // Its row goes in the commit that stores the message, so a crash neither loses nor repeats it.
    const forget = (): void => this.#forget();
    this.#intake.publish(message, undefined, forget, forget);
  }

  cancel(): void {
    if (this.#isOver) return;
    this.stopTimer();
    this.#isOver = true;
    this.#forget();
  }

  stopTimer(): void {
    this.#timer?.cancel();
  }

  #forget(): void {
    this.#parts.storage.removeWill(this);
  }
}
