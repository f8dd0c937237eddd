import { Queue } from '@ferrule/base/internal';
import { REASON } from '../codec/reasons.js';
import type { PacketIds } from '../flow/packet-ids.js';
import type { ClientConnection } from './client-connection.js';

/**
 * Packet ids for QoS 2 in a session that an earlier program began. The broker would confirm and drop
 * a message whose id that program left unreleased, so each id is released before its first use.
 */
export class ClearedIds {
  readonly #ids: PacketIds;
  readonly #cleared = new Queue<number>();
  readonly #awaited = new Set<number>();

  constructor(ids: PacketIds) {
    this.#ids = ids;
  }

  /** Whether an id is ready. If none is, asks for as many as are wanted. */
  prepare(link: ClientConnection, wanted: number): boolean {
    if (this.#cleared.length > 0) return true;
    while (this.#awaited.size < wanted) this.#ask(link, this.#ids.take());
    return false;
  }

  take(): number | undefined {
    return this.#cleared.shift();
  }

  /** For an id whose message is complete. */
  giveBack(id: number): void {
    this.#cleared.push(id);
  }

  /** Returns whether the PUBCOMP was for an id that is being cleared. */
  onComplete(id: number): boolean {
    if (!this.#awaited.delete(id)) return false;
    this.#cleared.push(id);
    return true;
  }

  attach(link: ClientConnection): void {
    for (const id of this.#awaited) this.#ask(link, id);
  }

  #ask(link: ClientConnection, id: number): void {
    this.#awaited.add(id);
    link.send({ cmd: 'pubrel', id, reasonCode: REASON.success });
  }
}
