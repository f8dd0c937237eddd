import { Cache } from '../cache.js';
import { readPlaceholder, type Flag, type Placeholder } from './placeholder.js';

export type Piece = string | Placeholder;

const KEY = /[^={},]*/y;
const BARE_VALUE = /[^{},]*/y;
const SPACES = / */y;

const patterns = new Cache<readonly Piece[]>();

/** Splits a pattern into text and placeholders, in one pass. What is no placeholder stays text. */
export function parsePattern(pattern: string): readonly Piece[] {
  return patterns.get(pattern, () => new Scanner(pattern).pieces());
}

class Scanner {
  readonly #pattern: string;
  #at = 0;

  constructor(pattern: string) {
    this.#pattern = pattern;
  }

  pieces(): Piece[] {
    const pieces: Piece[] = [];
    while (this.#at < this.#pattern.length) pieces.push(this.#piece());
    return pieces;
  }

  #piece(): Piece {
    if (this.#skip('{{')) return '{';
    if (this.#skip('}}') || this.#skip('}')) return '}';
    const start = this.#at;
    if (!this.#skip('{')) return this.#match(/[^{}]*/y);
    const flags: Flag[] = [];
    do flags.push(this.#flag());
    while (this.#skip(','));
    const isClosed = this.#skip('}');
    const source = this.#pattern.slice(start, this.#at);
    return (isClosed && readPlaceholder(flags, source)) || source;
  }

  #flag(): Flag {
    const key = this.#match(KEY).trim().toLowerCase();
    if (!this.#skip('=')) return { key, value: '' };
    this.#match(SPACES);
    const quoted = this.#skip("'") ? this.#quoted() : undefined;
    const bare = this.#match(BARE_VALUE).trim();
    return { key, value: quoted ?? bare };
  }

  #quoted(): string {
    let value = this.#match(/[^']*/y);
    while (this.#skip("''")) value += `'${this.#match(/[^']*/y)}`;
    this.#skip("'");
    return value;
  }

  #skip(text: string): boolean {
    const isNext = this.#pattern.startsWith(text, this.#at);
    if (isNext) this.#at += text.length;
    return isNext;
  }

  #match(sticky: RegExp): string {
    sticky.lastIndex = this.#at;
    const text = sticky.exec(this.#pattern)![0];
    this.#at += text.length;
    return text;
  }
}
