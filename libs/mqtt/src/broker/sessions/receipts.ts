import { REASON } from '../../codec/reasons.js';
import type { BrokerMessage } from '../broker-message.js';
import type { Verdict } from '../hooks.js';
import type { SessionRecord } from '../stores/storage.js';

export interface Receipt {
  id: number;
  /** How the first copy turned out, or will. */
  verdict: Verdict;
  settle: ((reason: number) => void) | undefined;
}

/** The QoS 2 messages that a client has sent and not released, by which duplicates are known. */
export class Receipts {
  #byId: Map<number, Receipt> | undefined;
  readonly #record: SessionRecord;

  constructor(record: SessionRecord) {
    this.#record = record;
  }

  verdictOf(id: number): Verdict | undefined {
    return this.#byId?.get(id)?.verdict;
  }

  open(id: number): Receipt {
    const receipt: Receipt = { id, verdict: REASON.success, settle: undefined };
    receipt.verdict = new Promise((resolve) => (receipt.settle = resolve));
    (this.#byId ??= new Map()).set(id, receipt);
    return receipt;
  }

  /** Called as the message is routed, so that both are stored by one commit. */
  store(receipt: Receipt, message: BrokerMessage): void {
    if (this.#byId?.get(receipt.id) === receipt) this.#record.addReceipt(receipt.id, message);
  }

  settle(receipt: Receipt, reason: number): void {
    receipt.settle?.(reason);
    receipt.verdict = reason;
    if (reason !== REASON.success && this.#byId?.get(receipt.id) === receipt)
      this.release(receipt.id);
  }

  restore(id: number): void {
    (this.#byId ??= new Map()).set(id, { id, verdict: REASON.success, settle: undefined });
  }

  /** Returns whether the id was known. */
  release(id: number): boolean {
    this.#record.removeReceipt(id);
    return this.#byId?.delete(id) ?? false;
  }

  clear(): void {
    for (const id of this.#byId?.keys() ?? []) this.release(id);
  }
}
