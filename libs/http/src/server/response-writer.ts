import { FerruleError } from '@ferrule/base';
import { waitFor } from '@ferrule/base/internal';
import { hasToken } from '../codec/grammar.js';
import type { RequestHead } from '../codec/request-head.js';
import { checkStatus, headStart, joinMessage, lengthLine } from '../codec/response-head.js';
import type { HttpError } from '../error.js';
import type { HttpHeaders } from '../headers.js';
import { JSON_TYPE } from './response-body.js';
import type { HttpSession } from './session.js';

type Request = Pick<RequestHead, 'method' | 'version' | 'keepAlive'>;

const LINE_END = Buffer.from('\r\n');
const LAST_CHUNK = Buffer.from('0\r\n\r\n');

/** Puts one response on the wire, framed as its request and its status allow. */
export class ResponseWriter {
  readonly #session: HttpSession;
  readonly #request: Request;
  #framing: 'unstarted' | 'none' | 'counted' | 'chunked' | 'until-close' = 'unstarted';
  #remainingBytes = 0;
  #keepAlive = false;

  constructor(session: HttpSession, request: Request) {
    this.#session = session;
    this.#request = request;
  }

  get hasStarted(): boolean {
    return this.#framing !== 'unstarted';
  }

  get takesBody(): boolean {
    return this.#framing !== 'none';
  }

  sendWhole(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    body: string | Buffer,
  ): void {
    const length = typeof body === 'string' ? Buffer.byteLength(body) : body.length;
    // A handler for HEAD may state the length of a body that it does not make.
    const stated =
      length === 0 && this.#request.method === 'HEAD' ? statedLength(headers) : undefined;
    const isAscii = typeof body === 'string' && length === body.length;
    this.#sendHead(status, headers, type, stated ?? length, isAscii ? body : '');
    if (!isAscii && this.takesBody)
      this.#session.send(typeof body === 'string' ? Buffer.from(body) : body);
    this.#session.finish(this.#keepAlive);
  }

  sendError({ status, message, code }: HttpError, headers?: HttpHeaders): void {
    this.sendWhole(status, headers, JSON_TYPE, JSON.stringify({ error: message, code }));
  }

  sendSwitch(headers: HttpHeaders): void {
    const start = headStart(101, headers, undefined, this.#session.connection.clock.now());
    this.#framing = 'none';
    this.#session.send(joinMessage(start, 'connection: upgrade\r\n\r\n', ''));
  }

  start(status: number, headers: HttpHeaders | undefined, type: string): void {
    this.#sendHead(status, headers, type, statedLength(headers), '');
  }

  /** False means: wait for `drained`. */
  write(bytes: Buffer): boolean {
    if (this.#framing === 'none' || bytes.length === 0) return !this.#session.connection.isClosed;
    if (this.#framing === 'counted' && (this.#remainingBytes -= bytes.length) < 0)
      throw lengthMismatch();
    if (this.#framing !== 'chunked') return this.#session.send(bytes);
    this.#session.send(Buffer.from(`${bytes.length.toString(16)}\r\n`));
    this.#session.send(bytes);
    return this.#session.send(LINE_END);
  }

  drained(): Promise<void> {
    const { connection, server } = this.#session;
    const ms = server.limits.bodyIdleTimeoutMs;
    const error = (): Error => {
      const stalled = new FerruleError(
        'HTTP_CLIENT_STALLED',
        `The client read nothing for ${ms} ms.`,
      );
      connection.destroy(stalled);
      return stalled;
    };
    return waitFor(connection.drained(), { timeout: { clock: connection.clock, ms, error } });
  }

  end(): void {
    if (this.#framing === 'counted' && this.#remainingBytes !== 0) throw lengthMismatch();
    if (this.#framing === 'chunked') this.#session.send(LAST_CHUNK);
    this.#session.finish(this.#keepAlive);
  }

  #sendHead(
    status: number,
    headers: HttpHeaders | undefined,
    type: string | undefined,
    length: number | undefined,
    asciiBody: string,
  ): void {
    checkStatus(status);
    const { method, version, keepAlive } = this.#request;
    const isBodiless = status === 204 || status === 304;
    const now = this.#session.connection.clock.now();
    const start = headStart(status, headers, isBodiless ? undefined : type, now);
    const framing =
      length !== undefined ? 'counted' : version === '1.1' ? 'chunked' : 'until-close';
    this.#framing = isBodiless || method === 'HEAD' ? 'none' : framing;
    this.#remainingBytes = length ?? 0;
    this.#keepAlive =
      keepAlive &&
      this.#framing !== 'until-close' &&
      this.#session.staysOpen &&
      !hasToken(headers?.get('connection'), 'close');
    let end = '\r\n';
    if (!isBodiless && length !== undefined) end = lengthLine(length);
    if (!isBodiless && framing === 'chunked') end = 'transfer-encoding: chunked\r\n\r\n';
    if (!this.#keepAlive || version === '1.0')
      end = `${end.slice(0, -2)}connection: ${this.#keepAlive ? 'keep-alive' : 'close'}\r\n\r\n`;
    this.#session.send(joinMessage(start, end, this.takesBody ? asciiBody : ''));
  }
}

function statedLength(headers: HttpHeaders | undefined): number | undefined {
  const stated = headers?.get('content-length');
  if (stated === undefined) return undefined;
  if (/^\d{1,15}$/.test(stated)) return Number(stated);
  throw new FerruleError('HTTP_INVALID_HEADER', 'The header content-length must be a number.');
}

function lengthMismatch(): FerruleError {
  return new FerruleError(
    'HTTP_INVALID_BODY',
    "The body's length is not the stated content-length.",
  );
}
