/** Ends a call early. An `AbortSignal` costs as much as a whole request, so one is made on demand. */
export class Cancellation {
  reason: Error | undefined;
  /** Set by the pool in which the call waits, or by the connection that it is using. */
  onCancel: ((reason: Error) => void) | undefined;
  #aborter: AbortController | undefined;

  get signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    if (this.reason) this.#aborter.abort(this.reason);
    return this.#aborter.signal;
  }

  cancel(reason: Error): void {
    if (this.reason) return;
    this.reason = reason;
    this.#aborter?.abort(reason);
    this.onCancel?.(reason);
  }
}
