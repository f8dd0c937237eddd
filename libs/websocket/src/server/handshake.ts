import { createHash } from 'node:crypto';
import { FerruleError } from '@ferrule/base';
import { readLimits } from '@ferrule/base/internal';
import { HttpError, type HttpRequest } from '@ferrule/http';
import { controlOf, hasToken } from '@ferrule/http/internal';
import type { Connection } from '@ferrule/net';
import { FramedCodec } from '@ferrule/net/internal';
import { CLOSE } from '../close-codes.js';
import { WebSocketCodec } from '../codec.js';
import { ServerFrames, type Message } from '../frames.js';

export interface UpgradeOptions {
  /** What the server speaks, best first. The first that the client offers too is chosen. */
  subprotocol?: string | readonly string[];
  /** Other origins whose pages may connect, such as `https://app.example`. `*` allows all. */
  origins?: readonly string[];
  /** Default: 16 MiB. */
  maxMessageBytes?: number;
  /** A silent peer is pinged after this long, and dropped after as long again. Default: 30 s. */
  heartbeatMs?: number;
}

export interface Accepted {
  connection: Connection<Message>;
  codec: WebSocketCodec;
  subprotocol: string | undefined;
}

// RFC 6455, 1.3.
const KEY_SUFFIX = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';
const DEFAULTS = { maxMessageBytes: 16 * 1024 * 1024, heartbeatMs: 30_000 };

/** The opening handshake of one route (RFC 6455, 4.2). */
export class Handshake {
  readonly #subprotocols: readonly string[];
  readonly #origins: readonly string[];
  readonly #limits: typeof DEFAULTS;

  constructor(options: UpgradeOptions) {
    this.#subprotocols = [options.subprotocol ?? []].flat();
    this.#origins = (options.origins ?? []).map(normalizeOrigin);
    this.#limits = readLimits(DEFAULTS, options);
  }

  /** Throws the refusal, or calls back once the 101 has been sent. */
  answer(request: HttpRequest<unknown>, onAccepted: (accepted: Accepted) => void): void {
    const control = controlOf(request);
    const key = this.#check(request);
    const offered = request.headers
      .get('sec-websocket-protocol')
      ?.split(',')
      .map((each) => each.trim());
    const subprotocol = this.#subprotocols.find((each) => offered?.includes(each));
    const { response } = control;
    response.status = 101;
    response.headers.set('upgrade', 'websocket').set(
      'sec-websocket-accept',
      createHash('sha1')
        .update(key + KEY_SUFFIX)
        .digest('base64'),
    );
    if (subprotocol !== undefined) response.headers.set('sec-websocket-protocol', subprotocol);

    control.upgradeWith((bytes) => {
      const codec = new WebSocketCodec(bytes, this.#limits.heartbeatMs);
      const frames = bytes.use(new FramedCodec(new ServerFrames(this.#limits.maxMessageBytes)));
      const connection = frames.use(codec);
      // The heartbeat takes the place of the idle timeout.
      connection.streaming = true;
      queueMicrotask(() => onAccepted({ connection, codec, subprotocol }));
      return {
        get signal() {
          return connection.signal;
        },
        revoke: () => codec.closeWith(CLOSE.policyViolation, 'The session has ended.'),
      };
    });
  }

  #check(request: HttpRequest<unknown>): string {
    const { canUpgrade, response } = controlOf(request);
    const { headers } = request;
    const isUpgrade =
      canUpgrade && request.method === 'GET' && hasToken(headers.get('upgrade'), 'websocket');
    if (!isUpgrade || headers.get('sec-websocket-version') !== '13') {
      response.headers.set('upgrade', 'websocket').set('sec-websocket-version', 13);
      throw new HttpError(426, 'This path takes a WebSocket of version 13.');
    }
    const key = headers.get('sec-websocket-key') ?? '';
    if (!/^[A-Za-z0-9+/]{22}==$/.test(key))
      throw new HttpError(400, 'Sec-WebSocket-Key is not valid.');
    const isListed = ['*', headers.get('origin')].some((each) =>
      this.#origins.includes(each ?? ''),
    );
    if (request.isCrossOrigin && !isListed) {
      const message =
        'A page of this origin may not connect, unless the server lists it in origins.';
      throw new HttpError(403, message, { code: 'WS_ORIGIN_REFUSED' });
    }
    return key;
  }
}

function normalizeOrigin(origin: string): string {
  if (origin === '*') return origin;
  const url = URL.parse(origin);
  if (url?.host) return `${url.protocol}//${url.host}`;
  throw new FerruleError(
    'INVALID_OPTION',
    `"${origin}" is no origin, such as https://app.example.`,
  );
}
