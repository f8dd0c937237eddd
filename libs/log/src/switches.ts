import { refuse } from './refuse.js';

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
const FLAG_NAME = /^[\p{L}\d][\p{L}\d_.:-]{0,63}$/u;
const MAX_FLAGS = 1000;

export type LogLevel = (typeof LEVELS)[number];
export type LineLevel = Exclude<LogLevel, 'silent'>;

/** What a logger and all its children write. Each can change while the program runs. */
export class Switches {
  #level: LogLevel = 'info';
  #enabled = { debug: false, info: true, warn: true, error: true };
  #flags = new Set<string>();

  allows(level: LineLevel, flag: string | undefined): boolean {
    if (this.#enabled[level]) return true;
    if (this.#flags.size === 0 || flag === undefined) return false;
    return this.#level !== 'silent' && this.#flags.has(flag);
  }

  get level(): LogLevel {
    return this.#level;
  }

  set level(level: LogLevel) {
    const rank = LEVELS.indexOf(level);
    if (rank < 0) refuse(`"${level}" is not a log level. Use one of ${LEVELS.join(', ')}.`);
    this.#level = level;
    this.#enabled = { debug: rank < 1, info: rank < 2, warn: rank < 3, error: rank < 4 };
  }

  get flags(): readonly string[] {
    return Object.freeze([...this.#flags].sort());
  }

  set flags(flags: string | readonly string[]) {
    const names = typeof flags === 'string' ? flags.split(/[\s,]+/).filter(Boolean) : flags;
    if (!Array.isArray(names)) refuse("The log flags must be a list, such as ['http', 'db'].");
    if (names.length > MAX_FLAGS) refuse(`At most ${MAX_FLAGS} log flags can be on.`);
    this.#flags = new Set(names.map(readFlag));
  }
}

function readFlag(name: unknown): string {
  if (typeof name === 'string' && FLAG_NAME.test(name)) return name.toLowerCase();
  refuse(`${JSON.stringify(name)} is not a log flag. Use up to 64 letters, digits and _ . : -`);
}
