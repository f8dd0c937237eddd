import { STATUS_CODES } from 'node:http';
import { FerruleError } from '@ferrule/base';
import type { HttpHeaders } from '../headers.js';

const statusLines: string[] = [];
let dateSecond = 0;
let dateLine = '';

export function statusLine(status: number): string {
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new FerruleError('HTTP_INVALID_STATUS', `The status ${status} is not from 200 to 599.`);
  }
  return (statusLines[status] ??= `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n`);
}

/** The lines of a response's fields, but for those that frame the message. */
export function fieldLines(
  headers: HttpHeaders | undefined,
  type: string | undefined,
  now: number,
): string {
  let lines = '';
  let needsDate = true;
  if (headers) {
    for (const [name, value] of headers) {
      if (name === 'content-length' || name === 'transfer-encoding' || name === 'connection')
        continue;
      if (name === 'content-type') type = undefined;
      if (name === 'date') needsDate = false;
      lines += `${name}: ${value}\r\n`;
    }
  }
  if (type !== undefined) lines += `content-type: ${type}\r\n`;
  return needsDate ? lines + currentDateLine(now) : lines;
}

function currentDateLine(now: number): string {
  const second = Math.floor(now / 1000);
  if (second !== dateSecond || dateLine === '') {
    dateSecond = second;
    dateLine = `date: ${new Date(now).toUTCString()}\r\n`;
  }
  return dateLine;
}
