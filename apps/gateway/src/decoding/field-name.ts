import { MAX_FIELD_BYTES } from './limits.js';

const MAX_REMEMBERED_NAMES = 250_000;
const IDENTIFIER =
  /(?:^|_)(?:id|uu?id|guid|eui|deveui|mac|addr|devaddr|address|serial|serial_?(?:no|number)|sn|imei|imsi|iccid|version|firmware)$/;

let remembered = 0;

/**
 * A JSON Pointer (RFC 6901) that remembers those below it. Devices repeat their names, and
 * building and hashing each again would cost more than parsing the message.
 */
export class FieldName {
  static #root = new FieldName('', '');

  readonly pointer: string;
  /** Whether the last level names something that is not measured, such as a serial number. */
  readonly isIdentifier: boolean;
  readonly isTooLong: boolean;
  /** The last text here that is a state as it stands. A device mostly sends it again. */
  plainState: string | undefined;
  #children: Map<string, FieldName> | undefined;

  private constructor(pointer: string, level: string) {
    this.pointer = pointer;
    this.isTooLong = Buffer.byteLength(pointer) > MAX_FIELD_BYTES;
    this.isIdentifier = !this.isTooLong && IDENTIFIER.test(toSnakeCase(level));
  }

  /** The name of a bare value. */
  static get root(): FieldName {
    if (remembered > MAX_REMEMBERED_NAMES) {
      FieldName.#root = new FieldName('', '');
      remembered = 0;
    }
    return FieldName.#root;
  }

  child(level: string): FieldName {
    const known = this.#children?.get(level);
    if (known) return known;
    if (this.isTooLong) return this;
    const own = toStorable(level.slice(0, MAX_FIELD_BYTES));
    const child = new FieldName(this.pointer + toPointer([own]), own);
    (this.#children ??= new Map()).set(own, child);
    remembered++;
    return child;
  }

  below(levels: readonly string[]): FieldName {
    return levels.reduce<FieldName>((outer, level) => outer.child(level), this);
  }
}

export function toPointer(levels: readonly string[]): string {
  return levels.map((level) => `/${level.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

export function toLevels(pointer: string): string[] {
  const levels = pointer.split('/').slice(1);
  return levels.map((level) => level.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** `devAddr` and `dev-addr` both give `dev_addr`. */
export function toSnakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|[-. ]/g, '_').toLowerCase();
}

/**
 * A copy that every database takes: without a NUL or half of a surrogate pair. Unlike a slice, it
 * does not keep the whole payload in memory.
 */
export function toStorable(text: string): string {
  return Buffer.from(text.replaceAll('\0', '\uFFFD')).toString();
}
