const MAX_PACKET_ID = 65_535;

/** The next identifier that is not in use. At least one must be free. */
export function nextPacketId(last: number, inUse: { has(id: number): boolean }): number {
  // Counting on, rather than reusing the lowest, keeps a late duplicate from matching a new packet.
  do last = (last % MAX_PACKET_ID) + 1;
  while (inUse.has(last));
  return last;
}

/** The identifiers of one sender, which its publishes and its subscriptions share. */
export class PacketIds {
  readonly #inUse = new Set<number>();
  #last = 0;

  /** Its callers keep so few at once that one is always free. */
  take(): number {
    this.#inUse.add((this.#last = nextPacketId(this.#last, this.#inUse)));
    return this.#last;
  }

  /** For an exchange that an earlier program began. */
  reserve(id: number): void {
    this.#inUse.add(id);
  }

  release(id: number): void {
    this.#inUse.delete(id);
  }
}
