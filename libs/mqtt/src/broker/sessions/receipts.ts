import { REASON } from '../../codec/reasons.js';
import type { BrokerMessage } from '../broker-message.js';
import type { BrokerCore } from '../core.js';
import type { Verdict } from '../hooks.js';

export interface Receipt {
  id: number;
  /** How the first copy turned out, or will. */
  verdict: Verdict;
  settle: ((reason: number) => void) | undefined;
  rowId: number | undefined;
}

/** The QoS 2 messages that a client has sent and not released, by which duplicates are known. */
export class Receipts {
  #byId: Map<number, Receipt> | undefined;
  readonly #sessionId: number | undefined;
  readonly #core: BrokerCore;

  constructor(sessionId: number | undefined, core: BrokerCore) {
    this.#sessionId = sessionId;
    this.#core = core;
  }

  verdictOf(id: number): Verdict | undefined {
    return this.#byId?.get(id)?.verdict;
  }

  open(id: number): Receipt {
    const receipt: Receipt = { id, verdict: REASON.success, settle: undefined, rowId: undefined };
    receipt.verdict = new Promise((resolve) => (receipt.settle = resolve));
    (this.#byId ??= new Map()).set(id, receipt);
    return receipt;
  }

  /** Called as the message is routed, so that both are stored by one commit. */
  store(receipt: Receipt, message: BrokerMessage): void {
    if (this.#sessionId === undefined || this.#byId?.get(receipt.id) !== receipt) return;
    receipt.rowId = this.#core.ledger?.addReceipt(this.#sessionId, receipt.id, message);
  }

  settle(receipt: Receipt, reason: number): void {
    receipt.settle?.(reason);
    receipt.verdict = reason;
    if (reason !== REASON.success && this.#byId?.get(receipt.id) === receipt)
      this.release(receipt.id);
  }

  restore(id: number, rowId: number): void {
    (this.#byId ??= new Map()).set(id, { id, verdict: REASON.success, settle: undefined, rowId });
  }

  /** Returns whether the id was known. */
  release(id: number): boolean {
    this.#core.ledger?.remove('receipts', this.#byId?.get(id)?.rowId);
    return this.#byId?.delete(id) ?? false;
  }

  clear(): void {
    for (const id of this.#byId?.keys() ?? []) this.release(id);
  }
}
