import { legacyHookDecode, normalizeEncoding } from '@exodus/bytes/encoding.js';

/** What decoding needs of a stored message. */
export interface Message {
  topic: string;
  /** Its arrival. */
  time: number;
  payload: Uint8Array;
  contentType?: string | null | undefined;
  /** Of the times in line protocol, as InfluxDB names it. */
  precision?: string | null | undefined;
}

// What C, Arduino and Python print for a failed reading. Strings are matched to be skipped.
const STRING_OR_NO_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|[+-]?\b(?:nan|inf|infinity|ovf)\b/gis;
const JSON_START = /^[{["]/;
const UNPARSED = Symbol('unparsed');

/** A message's bytes, with the views that formats share. Each is made at most once. */
export class Payload {
  readonly message: Message;
  /** The content type, in lower case and without parameters. */
  readonly mediaType: string;
  #text: string | undefined;
  #json: unknown = UNPARSED;

  constructor(message: Message) {
    this.message = message;
    this.mediaType = message.contentType?.split(';', 1)[0]?.trim().toLowerCase() ?? '';
  }

  get text(): string {
    return (this.#text ??= trimText(toText(this.message)));
  }

  get startsAsJson(): boolean {
    return JSON_START.test(this.text);
  }

  /** `undefined` unless the text is one JSON value. */
  get json(): unknown {
    if (this.#json === UNPARSED) this.#json = parseJson(this.text);
    return this.#json;
  }
}

export function toText({ payload, contentType }: Pick<Message, 'payload' | 'contentType'>): string {
  const charset = contentType && /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1];
  return legacyHookDecode(payload, (charset && normalizeEncoding(charset)) || 'utf-8');
}

/** Without blanks around it, and without the NUL that ends a C string. */
export function trimText(text: string): string {
  return (text.endsWith('\0') ? text.slice(0, -1) : text).trim();
}

export function parseJson(text: string): unknown {
  return parseStrictly(text) ?? parseStrictly(repair(text));
}

/** One sensor that fails must not hide the others, and firmware may send its whole buffer. */
function repair(text: string): string {
  const [beforeNul = ''] = text.split('\0', 1);
  return beforeNul.replace(STRING_OR_NO_NUMBER, (found) => (found[0] === '"' ? found : 'null'));
}

function parseStrictly(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export type Members = Record<string, unknown>;

export function isObject(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) && !ArrayBuffer.isView(value) && !(value instanceof Date);
}

export function valueAt(document: unknown, levels: readonly string[]): unknown {
  let inner = document;
  for (const level of levels) {
    if (typeof inner !== 'object' || inner === null) return undefined;
    // Not an array's `length`, nor what an object inherits.
    if (!Object.prototype.propertyIsEnumerable.call(inner, level)) return undefined;
    inner = (inner as Members)[level];
  }
  return inner;
}
