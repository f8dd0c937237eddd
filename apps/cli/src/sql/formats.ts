import type { QueryResult } from '@ferrule/db';
import { printable } from '../clients/terminal.js';

/** Writes one result, a page at a time, so that its size does not matter. */
export interface Format {
  page(page: QueryResult): string;
  end(): string;
}

export type FormatName = 'table' | 'json' | 'csv';

export const FORMATS: Record<FormatName, (flags: { verbatim?: boolean }) => Format> = {
  table,
  json,
  csv,
};

// Spreadsheets also take the full-width signs for the start of a formula.
const FORMULA = /^[\s\0]*[=+\-@＝＋－＠]|^[\t\r]/;

// A longer value is printed whole, but does not widen every other row.
const MAX_COLUMN_WIDTH = 60;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function table(): Format {
  let widths: number[] | undefined;
  let count = 0;
  return {
    page({ columns, rows }) {
      const names = columns.map(({ name }) => oneLine(name));
      const cells = rows.map((row) => row.map((v) => (v === null ? 'NULL' : oneLine(toText(v)))));
      const widest = (i: number): number =>
        cells.reduce((most, row) => Math.max(most, widthOf(row[i] ?? '')), widthOf(names[i] ?? ''));
      const isFirst = widths === undefined;
      const used = (widths ??= names.map((_, i) => Math.min(widest(i), MAX_COLUMN_WIDTH)));
      const line = (texts: string[], values: unknown[] = []): string => {
        const padded = texts.map((text, i) => {
          const padding = ' '.repeat(Math.max(0, (used[i] ?? 0) - widthOf(text)));
          if (typeof values[i] === 'number' || typeof values[i] === 'bigint') return padding + text;
          return i === texts.length - 1 ? text : text + padding;
        });
        return `${padded.join('  ')}\n`;
      };
      count += rows.length;
      const head = isFirst ? line(names) + line(used.map((width) => '-'.repeat(width))) : '';
      return head + cells.map((texts, i) => line(texts, rows[i])).join('');
    },
    end: () => `(${count} ${count === 1 ? 'row' : 'rows'})\n`,
  };
}

function json(): Format {
  let count = 0;
  return {
    page({ columns, rows }) {
      const keys = distinct(columns.map(({ name }) => name)).map((name) => JSON.stringify(name));
      const object = (row: unknown[]): string =>
        row.map((v, i) => `${keys[i]}:${toJson(v)}`).join();
      return rows.map((row) => `${count++ === 0 ? '[' : ','}\n{${object(row)}}`).join('');
    },
    end: () => (count === 0 ? '[]\n' : '\n]\n'),
  };
}

/** RFC 4180. NULL is an empty field, and empty text is `""`. */
function csv({ verbatim = false }): Format {
  let hasHead = false;
  const field = (value: unknown): string => {
    if (value === null) return '';
    let text = process.stdout.isTTY ? printable(toText(value)) : toText(value);
    if (!verbatim && FORMULA.test(text) && !NUMBER.test(text)) text = `'${text}`;
    return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return {
    page({ columns, rows }) {
      const lines = hasHead ? rows : [columns.map(({ name }) => name), ...rows];
      hasHead = true;
      return lines.map((row) => `${row.map(field).join()}\n`).join('');
    },
    end: () => '',
  };
}

function toText(value: unknown): string {
  if (Buffer.isBuffer(value)) return `\\x${value.toString('hex')}`;
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'object' ? toJson(value) : String(value);
}

/** What JSON has no exact form for is a string. */
function toJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toJson).join()}]`;
  const isInfinite = typeof value === 'number' && !Number.isFinite(value);
  const isText = typeof value === 'bigint' || Buffer.isBuffer(value) || isInfinite;
  return JSON.stringify(isText ? toText(value) : value);
}

/** A repeated name gets a number, since an object would keep only one of its values. */
function distinct(names: string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let n = 2; taken.has(free) || (free !== name && names.includes(free)); n++)
      free = `${name}_${n}`;
    taken.add(free);
    return free;
  });
}

function oneLine(text: string): string {
  return printable(text.replace(/\r/g, '\\r').replace(/\n/g, '\\n').replace(/\t/g, '\\t'));
}

/** In a terminal's cells: an accent takes none, and an East Asian letter or an emoji two. */
function widthOf(text: string): number {
  const wide = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu;
  return /^[ -~]*$/.test(text)
    ? text.length
    : [...text.replace(/\p{M}/gu, '').replace(wide, '  ')].length;
}
