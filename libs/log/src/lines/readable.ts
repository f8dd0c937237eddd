import type { LineLevel } from '../switches.js';
import { escapeControls } from './escape.js';
import type { Fields } from './fields.js';

const COLOURS = { debug: 34, info: 32, warn: 33, error: 31, faint: 2 };
const BARE = /^[\w./:@+#*[\]-]+$/;

interface Line extends Fields {
  level: LineLevel;
  time: string;
  msg?: unknown;
}

/**
 * Turns a JSON line into one for people. Stacks and dumps follow it, indented, so that only a
 * real entry ever starts at the margin.
 */
export function toReadable(json: string, isColoured: boolean): string {
  const { level, time, msg = '', ...fields } = JSON.parse(json) as Line;
  const paint = (colour: keyof typeof COLOURS, text: string): string =>
    isColoured ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
  const words = [
    paint('faint', time),
    paint(level, level.toUpperCase().padEnd(5)),
    inert(typeof msg === 'string' ? msg : word(msg)),
  ];
  const below: string[] = [];
  for (const [name, value] of Object.entries(fields)) {
    words.push(paint('faint', `${word(name)}=`) + word(summarise(value, below)));
  }
  return `${[words.filter(Boolean).join(' '), ...below.map(inert)].join('\n    | ')}\n`;
}

// Moves a dump or a stack to `below`, and returns what stays on the line.
function summarise(value: unknown, below: string[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { dump, stack, cause, ...rest } = value as Fields;
  if (Array.isArray(dump) && 'length' in rest) {
    below.push(...dump.map((row) => (typeof row === 'string' ? row : word(row))));
    return rest;
  }
  if (typeof stack !== 'string') return value;
  below.push(...stack.split('\n'));
  if (typeof rest.message === 'string' && stack.includes(rest.message)) delete rest.message;
  if (cause instanceof Object && 'stack' in cause) below.push('caused by');
  return { ...rest, cause: summarise(cause, below) };
}

function word(value: unknown): string {
  if (typeof value === 'string' && BARE.test(value)) return value;
  return escapeControls(JSON.stringify(value));
}

function inert(text: string): string {
  return escapeControls(text.replace(/[^ -\uffff]/g, (each) => JSON.stringify(each).slice(1, -1)));
}
