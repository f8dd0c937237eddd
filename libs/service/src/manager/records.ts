import { join } from 'node:path';
import { FerruleError } from '@ferrule/base';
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

/** The remembered instances. A change that cannot be stored is not made. */
export class Records {
  readonly #file: StoredFile<{ instances: InstanceRecord[] }>;
  #records: Map<string, InstanceRecord>;
  #isStored = true;

  constructor(dataDir: string) {
    this.#file = new StoredFile(join(dataDir, 'instances.json'));
    const { instances = [] } = this.#file.read(check) ?? {};
    this.#records = new Map(instances.map((record) => [record.key, record]));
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
    this.#store(new Map(this.#records).set(record.key, record));
  }

  /** The crash has happened, so it is noted even if it cannot be stored. */
  markCrashed(keys: readonly string[]): void {
    for (const key of keys) this.#records.set(key, { ...this.get(key), crashed: true });
    if (keys.length > 0) this.#store(this.#records);
  }

  /** Stored with the next change, so that a thousand restarts do not write the file a thousand times. */
  markTold(key: string): void {
    this.#records.set(key, { ...this.get(key), crashed: false });
    this.#isStored = false;
  }

  flush(): void {
    if (!this.#isStored) this.#store(this.#records);
  }

  delete(key: string): void {
    this.#store(new Map([...this.#records].filter(([each]) => each !== key)));
  }

  #store(records: Map<string, InstanceRecord>): void {
    this.#file.write({ instances: [...records.values()] });
    this.#records = records;
    this.#isStored = true;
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
