import { join } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { Journal } from '../journal.js';
import { readKey } from '../names.js';
import { StoredFile } from '../stored-file.js';

/** What the manager remembers of an instance. */
export interface InstanceRecord {
  readonly key: string;
  readonly service: string;
  /** Whether it is meant to run. */
  readonly enabled: boolean;
  /** Whether it has yet to be told of a crash. */
  readonly crashed: boolean;
  readonly password: string;
  /** Absent for the default, so that the data folder can be moved. */
  readonly databaseUrl?: string | undefined;
  readonly flags: string[];
}

type Change = InstanceRecord | { readonly key: string; readonly removed: true };

const MIN_FOLDED_CHANGES = 100;

/** The remembered instances. A change that cannot be stored is not made. */
export class Records {
  readonly #file: StoredFile<{ instances: InstanceRecord[] }>;
  readonly #journal: Journal<Change>;
  readonly #records: Map<string, InstanceRecord>;
  /** Changes that count already, and are stored with the next. */
  #unstored: Change[] = [];

  constructor(dataDir: string) {
    this.#file = new StoredFile(join(dataDir, 'instances.json'));
    const { instances = [] } = this.#file.read(check) ?? {};
    this.#records = new Map(instances.map((record) => [record.key, record]));
    this.#journal = new Journal(join(dataDir, 'instances.jsonl'));
    const changes = this.#journal.read((change) => {
      if (!('removed' in change)) check({ instances: [change] });
    });
    for (const change of changes) this.#apply(change);
  }

  all(): InstanceRecord[] {
    return [...this.#records.values()];
  }

  get(key: string): InstanceRecord {
    const record = this.#records.get(key);
    if (record) return record;
    throw unknownInstance(key);
  }

  put(record: InstanceRecord): void {
    this.#store([record]);
  }

  /** The crash has happened, so it is noted even if it cannot be stored. */
  markCrashed(keys: readonly string[]): void {
    for (const key of keys) this.#note({ ...this.get(key), crashed: true });
    this.#store([]);
  }

  /** Stored with the next change, so that a thousand restarts do not sync the file a thousand times. */
  markTold(key: string): void {
    this.#note({ ...this.get(key), crashed: false });
  }

  /** Leaves everything in `instances.json`. */
  flush(): void {
    this.#store([]);
    if (this.#journal.length > 0) this.#fold();
  }

  delete(key: string): void {
    this.#store([{ key, removed: true }]);
  }

  #note(change: Change): void {
    this.#apply(change);
    this.#unstored.push(change);
  }

  #apply(change: Change): void {
    if ('removed' in change) this.#records.delete(change.key);
    else this.#records.set(change.key, change);
  }

  #store(changes: readonly Change[]): void {
    if (changes.length + this.#unstored.length === 0) return;
    this.#journal.append([...this.#unstored, ...changes]);
    this.#unstored = [];
    for (const change of changes) this.#apply(change);
    // A removed instance's password must not stay behind.
    const hasRemoval = changes.some((change) => 'removed' in change);
    if (!hasRemoval && this.#journal.length < MIN_FOLDED_CHANGES + this.#records.size) return;
    try {
      this.#fold();
    } catch {
      // The journal has the change, and the next one tries again.
    }
  }

  // After a crash between the two steps, the journal is read again, which changes nothing.
  #fold(): void {
    this.#file.write({ instances: this.all() });
    this.#journal.replace([]);
  }
}

export function unknownInstance(key: string): FerruleError {
  const message = `There is no instance ${key}. See ferrule ctl list, or create it with ferrule ctl start SERVICE ${key}.`;
  return new FerruleError('SERVICE_UNKNOWN_INSTANCE', message);
}

function check({ instances }: { instances: InstanceRecord[] }): void {
  if (!Array.isArray(instances)) throw new Error('It holds no list of instances.');
  for (const [index, record] of instances.entries()) {
    const isWhole =
      typeof record?.service === 'string' &&
      readKey(record.key).key === record.key &&
      typeof record.password === 'string' &&
      Array.isArray(record.flags);
    if (!isWhole)
      throw new Error(
        `Instance ${index + 1} needs key, service, password and flags, in lower case.`,
      );
  }
}
