import { Adapter } from '../chain/adapter.js';

/** An entry that adds up the traffic of every connection that it is listed for. */
export interface Meter {
  readonly bytesReceived: number;
  readonly bytesSent: number;
  readonly openConnections: number;
  create(): Adapter;
}

type Totals = Record<Exclude<keyof Meter, 'create'>, number>;

export function meter(): Meter {
  const totals: Totals = { bytesReceived: 0, bytesSent: 0, openConnections: 0 };
  return Object.assign(totals, { create: () => new MeterAdapter(totals) });
}

class MeterAdapter extends Adapter {
  readonly #totals: Totals;

  constructor(totals: Totals) {
    super();
    this.#totals = totals;
    totals.openConnections++;
  }

  override onData(bytes: Buffer): void {
    this.#totals.bytesReceived += bytes.length;
    this.above.onData(bytes);
  }

  override send(bytes: Buffer): boolean {
    this.#totals.bytesSent += bytes.length;
    return this.below.send(bytes);
  }

  override onClose(error?: Error): void {
    this.#totals.openConnections--;
    super.onClose(error);
  }
}
