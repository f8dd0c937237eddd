import { Adapter, type Connection } from '@ferrule/net';

// RFC 9113, 11.6 keeps this for the preface, whose rest the decoder checks.
const START = Buffer.from('PRI *');
const NOTHING = Buffer.alloc(0);

export function startsLikeHttp2(bytes: Buffer): 'yes' | 'no' | 'more' {
  const length = Math.min(bytes.length, START.length);
  if (START.compare(bytes, 0, length, 0, length) !== 0) return 'no';
  return length === START.length ? 'yes' : 'more';
}

/** Holds a connection's first bytes until they tell its version, and then leaves the chain. */
export class PrefaceWatcher extends Adapter {
  readonly #connection: Connection;
  readonly #onPreface: () => void;
  #held: Buffer = NOTHING;

  constructor(connection: Connection, onPreface: () => void) {
    super();
    this.#connection = connection;
    this.#onPreface = onPreface;
  }

  override onData(bytes: Buffer): void {
    this.#held = Buffer.concat([this.#held, bytes]);
    const verdict = startsLikeHttp2(this.#held);
    if (verdict === 'yes') this.#onPreface();
    if (verdict !== 'more') this.#connection.remove(this);
  }

  override takeUnread(): Buffer[] {
    const unread = this.#held.length > 0 ? [this.#held] : [];
    this.#held = NOTHING;
    return unread;
  }
}
