import type { OwnExpiry } from './expiry.js';

/** What a session holds beside its values and times. */
export interface Settings {
  ownExpiry?: OwnExpiry;
  /** A page has its CSRF token, so it is needed even without values. */
  hasToken?: true;
  staysOnServer?: true;
  /** What `expose` and `hide` chose, by the value's name. */
  exposure?: Record<string, boolean>;
}

/** A session as it is stored. */
export interface SessionRecord extends Settings {
  /** Each as JSON. */
  values: Map<string, string>;
  createdAt: number;
  accessedAt: number;
  expiresAt: number;
}

/** What one request did. It touches nothing else, so concurrent requests keep each other's writes. */
export interface Change {
  isCleared: boolean;
  values: Map<string, string | undefined>;
  settings: Settings;
}

const VERSION = 1;

export function emptyRecord(now: number): SessionRecord {
  return { values: new Map(), createdAt: now, accessedAt: now, expiresAt: now };
}

export function noChange(): Change {
  return { isCleared: false, values: new Map(), settings: {} };
}

export function isNoChange({ isCleared, values, settings }: Change): boolean {
  return !isCleared && values.size === 0 && Object.keys(settings).length === 0;
}

export function applyChange(record: SessionRecord, change: Change): SessionRecord {
  const values = new Map(change.isCleared ? [] : record.values);
  for (const [name, json] of change.values) {
    if (json === undefined) values.delete(name);
    else values.set(name, json);
  }
  return { ...mergeSettings(record, change.settings), values };
}

export function mergeSettings<Old extends Settings>(old: Old, later: Settings): Old {
  const exposure = later.exposure && { exposure: { ...old.exposure, ...later.exposure } };
  return { ...old, ...later, ...exposure };
}

export function sizeOfValue(name: string, json: string | undefined): number {
  return json === undefined ? 0 : Buffer.byteLength(name) + Buffer.byteLength(json);
}

export function sizeOfValues({ values }: SessionRecord): number {
  let bytes = 0;
  for (const [name, json] of values) bytes += sizeOfValue(name, json);
  return bytes;
}

/** One JSON object, the same in every store. */
export function encodeRecord({ values, ...rest }: SessionRecord): string {
  const entries = [...values].map(([name, json]) => `${JSON.stringify(name)}:${json}`);
  return `${JSON.stringify({ version: VERSION, ...rest }).slice(0, -1)},"values":{${entries.join()}}}`;
}

/** What is damaged, or was written by a later release, is no session. */
export function decodeRecord(text: string): SessionRecord | undefined {
  try {
    const { version, values, ...rest } = JSON.parse(text) as Omit<SessionRecord, 'values'> & {
      version: unknown;
      values: object;
    };
    if (version !== VERSION) return undefined;
    const entries = Object.entries(values).map(
      ([name, value]) => [name, JSON.stringify(value)] as const,
    );
    return { ...rest, values: new Map(entries) };
  } catch {
    return undefined;
  }
}
