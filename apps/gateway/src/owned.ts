interface Part {
  close(): unknown;
}

/** What has been opened, to be closed in reverse order. */
export class Owned {
  readonly #parts: Part[] = [];
  #closing: Promise<void> | undefined;

  /** Closes what `open` has added so far, should it fail. */
  static async during<T>(open: (owned: Owned) => Promise<T>): Promise<T> {
    const owned = new Owned();
    try {
      return await open(owned);
    } catch (error) {
      // The first failure is the one that explains.
      await owned.close().catch(() => {});
      throw error;
    }
  }

  add<P extends Part>(part: P): P {
    this.#parts.push(part);
    return part;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#closeRest());
  }

  async #closeRest(): Promise<void> {
    try {
      await this.#parts.pop()?.close();
    } finally {
      if (this.#parts.length > 0) await this.#closeRest();
    }
  }
}
