import { FerruleError } from '@ferrule/base';
import type { Connection } from '@ferrule/net';
import { describeRequest, isRead } from '../codec/functions.js';

export interface Request {
  unit: number;
  pdu: Buffer;
  timeoutMs: number;
}

/** A reply's PDU, which may be an exception, or why there is none. */
export type Outcome = Buffer | FerruleError;

/** Carries out one request at a time in one framing, and tells its reply from all other input. */
export interface Transactor {
  /** Takes over each new connection. */
  attach(connection: Connection): void;
  /** Its outcome follows once, and never before this has returned. */
  start(request: Request): void;
  /** The connection has closed, so the running request gets no outcome. */
  detach(): void;
}

export function timeoutError(request: Request, advice: string): FerruleError {
  const { unit, pdu, timeoutMs } = request;
  const start = `Unit ${unit} did not answer ${describeRequest(pdu)} within ${timeoutMs} ms.`;
  return new FerruleError('MODBUS_TIMEOUT', `${start} ${advice}${warningOf(request)}`);
}

export function badReplyError(request: Request, fault: string): FerruleError {
  const start = `The reply of unit ${request.unit} to ${describeRequest(request.pdu)}`;
  return new FerruleError('MODBUS_BAD_REPLY', `${start} ${fault}${warningOf(request)}`);
}

export function warningOf({ pdu }: Request): string {
  return isRead(pdu) ? '' : ' The write may have been carried out, and is not repeated.';
}
