import { STATUS_CODES } from 'node:http';
import { FerruleError } from '@ferrule/base';
import { copyText } from '@ferrule/net/internal';
import type { HttpHeaders } from '../headers.js';

const REMEMBERED_LENGTHS = 1024;

const statusLines: string[] = [];
const lengthLines: string[] = [];
let dateSecond = 0;
let date = '';
let lastPlain: { status: number; type?: string; date: string; bytes: Buffer } | undefined;

/** The status line and the fields, but for those that frame the message. */
export function headStart(
  status: number,
  headers: HttpHeaders | undefined,
  type: string | undefined,
  now: number,
): Buffer | string {
  const date = currentDate(now);
  if (headers) return statusLine(status) + fieldLines(headers, type, date);
  // Without headers of their own, responses start alike for a whole second.
  if (lastPlain?.status !== status || lastPlain.type !== type || lastPlain.date !== date) {
    const bytes = Buffer.from(statusLine(status) + fieldLines([], type, date), 'latin1');
    lastPlain = { status, type, date, bytes };
  }
  return lastPlain.bytes;
}

/** Joins the start of a head, its end and a body in ASCII. */
export function joinMessage(start: Buffer | string, end: string, body: string): Buffer {
  if (typeof start === 'string') return Buffer.from(start + end + body, 'latin1');
  const message = Buffer.allocUnsafe(start.length + end.length + body.length);
  message.set(start);
  copyText(end, message, start.length);
  copyText(body, message, start.length + end.length);
  return message;
}

/** The last field of a head and the empty line. Those of short bodies are made once. */
export function lengthLine(length: number): string {
  if (length >= REMEMBERED_LENGTHS) return `content-length: ${length}\r\n\r\n`;
  // A template would give a tree of strings, which is slower to copy than one that `join` makes.
  return (lengthLines[length] ??= ['content-length: ', length, '\r\n\r\n'].join(''));
}

function statusLine(status: number): string {
  return (statusLines[status] ??= `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n`);
}

export function checkStatus(status: number): void {
  if (Number.isInteger(status) && status >= 200 && status <= 599) return;
  throw new FerruleError('HTTP_INVALID_STATUS', `The status ${status} is not from 200 to 599.`);
}

export function isBodiless(status: number): boolean {
  return status === 204 || status === 205 || status === 304;
}

/** The engine writes these itself, whatever the handler has set. */
export function isFramingField(name: string): boolean {
  return name === 'content-length' || name === 'transfer-encoding' || name === 'connection';
}

function fieldLines(
  headers: Iterable<[string, string]>,
  type: string | undefined,
  date: string,
): string {
  let dateLine = `date: ${date}\r\n`;
  let lines = '';
  for (const [name, value] of headers) {
    if (isFramingField(name)) continue;
    if (name === 'content-type') type = undefined;
    if (name === 'date') dateLine = '';
    lines += `${name}: ${value}\r\n`;
  }
  if (type !== undefined) lines += `content-type: ${type}\r\n`;
  return lines + dateLine;
}

export function currentDate(now: number): string {
  const second = Math.floor(now / 1000);
  if (second !== dateSecond || date === '') {
    dateSecond = second;
    date = new Date(now).toUTCString();
  }
  return date;
}
