/**
 * A list that is filled and emptied in every turn. It keeps its room, since new arrays would be a
 * fifth of a small request's garbage, whose collection shows in the 99th percentile.
 */
export class TurnList<Item> {
  length = 0;
  readonly #items: (Item | undefined)[] = [];

  /** Gives the new length. */
  push(item: Item): number {
    this.#items[this.length] = item;
    return ++this.length;
  }

  at(index: number): Item {
    return this.#items[index] as Item;
  }

  clear(): void {
    while (this.length > 0) this.#items[--this.length] = undefined;
  }
}
