import {
  applyChange,
  mergeSettings,
  noChange,
  sizeOfValue,
  sizeOfValues,
  type Change,
  type SessionRecord,
  type Settings,
} from './record.js';

/** A session as one request sees it, and the part of that which is not yet saved. */
export class Draft {
  record: SessionRecord;
  #change = noChange();
  #valueBytes: number | undefined;

  constructor(saved: SessionRecord) {
    this.record = applyChange(saved, this.#change);
  }

  /** If `check` throws at the result, nothing changes. */
  set(
    name: string,
    json: string | undefined,
    check: (record: SessionRecord, valueBytes: number) => void,
  ): void {
    const old = this.record.values.get(name);
    this.#put(name, json);
    try {
      if (json !== undefined) check(this.record, this.#valueBytes ?? 0);
    } catch (error) {
      this.#put(name, old);
      throw error;
    }
    this.#change.values.set(name, json);
  }

  clear(): void {
    this.record.values.clear();
    this.#valueBytes = 0;
    this.#change.values.clear();
    this.#change.isCleared = true;
  }

  configure(settings: Settings): void {
    this.record = mergeSettings(this.record, settings);
    this.#change.settings = mergeSettings(this.#change.settings, settings);
  }

  takeChange(): Change {
    const change = this.#change;
    this.#change = noChange();
    return change;
  }

  /** After a save that failed, so that the next one tries again. */
  putBack(taken: Change): void {
    const { isCleared, values, settings } = this.#change;
    this.#change = {
      isCleared: isCleared || taken.isCleared,
      values: isCleared ? values : new Map([...taken.values, ...values]),
      settings: mergeSettings(taken.settings, settings),
    };
  }

  /** Takes in a newer state, and keeps what has not been saved on top of it. */
  rebase(saved: SessionRecord): void {
    this.record = applyChange(saved, this.#change);
    this.#valueBytes = undefined;
  }

  #put(name: string, json: string | undefined): void {
    const { values } = this.record;
    this.#valueBytes ??= sizeOfValues(this.record);
    this.#valueBytes += sizeOfValue(name, json) - sizeOfValue(name, values.get(name));
    if (json === undefined) values.delete(name);
    else values.set(name, json);
  }
}
