import type { Logger } from '@ferrule/base';
import type { Fields } from './lines/fields.js';
import type { LineWriter } from './lines/line-writer.js';
import type { LineLevel, Switches } from './switches.js';

/** A logger of this library. With a `flag` field, its debug lines follow that flag. */
export interface ChildLogger extends Logger {
  child(fields: Record<string, unknown>): ChildLogger;
  isLevelEnabled(level: LineLevel): boolean;
}

/** Does nothing with its fields until it writes, so that one per connection is cheap. */
export class Child implements ChildLogger {
  readonly #switches: Switches;
  readonly #writer: LineWriter;
  readonly #fields: Fields;
  readonly #flag: string | undefined;

  constructor(switches: Switches, writer: LineWriter, fields: Fields) {
    this.#switches = switches;
    this.#writer = writer;
    this.#fields = fields;
    this.#flag = typeof fields.flag === 'string' ? fields.flag.toLowerCase() : undefined;
  }

  child(fields: Fields): ChildLogger {
    return new Child(this.#switches, this.#writer, { ...this.#fields, ...fields });
  }

  isLevelEnabled(level: LineLevel): boolean {
    return this.#switches.allows(level, this.#flag);
  }

  debug(...args: unknown[]): void {
    if (this.isLevelEnabled('debug')) this.#writer.write('debug', this.#fields, args);
  }

  info(...args: unknown[]): void {
    if (this.isLevelEnabled('info')) this.#writer.write('info', this.#fields, args);
  }

  warn(...args: unknown[]): void {
    if (this.isLevelEnabled('warn')) this.#writer.write('warn', this.#fields, args);
  }

  error(...args: unknown[]): void {
    if (this.isLevelEnabled('error')) this.#writer.write('error', this.#fields, args);
  }
}
