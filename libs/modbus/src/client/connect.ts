import {
  readLimits,
  systemClock,
  underFlag,
  waitFor,
  abortError,
  warnOfUnknownOptions,
} from '@ferrule/base/internal';
import { dial } from '@ferrule/net';
import { parseSocketUrl } from '@ferrule/net/internal';
import type { Url } from '@ferrule/url';
import { chooseFraming, type ModbusFraming } from '../codec/frame.js';
import { checkInteger } from '../errors.js';
import { ModbusClient } from './client.js';
import { RequestQueue, type QueueSettings } from './request-queue.js';
import { CLIENT_LIMITS, CLIENT_OPTIONS, type ModbusClientOptions } from './options.js';
import { RtuTransactor } from './rtu-transactor.js';
import { TcpTransactor } from './tcp-transactor.js';

interface LineInUse {
  line: RequestQueue;
  opening: Promise<void>;
  adapters: readonly unknown[];
  clients: number;
}

const DEFAULT_PORTS: Record<string, number> = { tcp: 502, udp: 502, tls: 802 };
const DEFAULT_BAUD = 9600;

// A serial port can be opened only once, so the clients of a process share it.
const serialLines = new Map<string, LineInUse>();

/** Connects to a device, or to the line that it is on, at any URL that `dial` takes. */
export async function connectModbus(
  url: string | Url,
  options: ModbusClientOptions = {},
): Promise<ModbusClient> {
  warnOfUnknownOptions('connectModbus', options, CLIENT_OPTIONS);
  const { signal, adapters = [] } = options;
  const target = withDefaultPort(parseSocketUrl(url));
  const isSerial = target.scheme === 'serial';
  const framing = chooseFraming(options.framing, isSerial);
  const unit = checkInteger('unit', options.unit ?? 1, 0, 0xff);
  const { timeoutMs } = readLimits(CLIENT_LIMITS, options);
  if (signal?.aborted) throw abortError(signal);

  const key = `${framing} ${target.toString()}`;
  let used = serialLines.get(key);
  if (!used || !isSameList(used.adapters, adapters)) {
    const line = new RequestQueue(toQueueSettings(target, framing, options));
    used = { line, opening: line.open(), adapters, clients: 0 };
    if (isSerial && options.reconnect !== false && !serialLines.has(key))
      serialLines.set(key, used);
  }
  const { line, opening } = used;
  used.clients++;
  const release = async (graceMs: number): Promise<void> => {
    if (--used.clients > 0) return;
    if (serialLines.get(key) === used) serialLines.delete(key);
    await line.close(graceMs);
  };
  try {
    await waitFor(opening, { signal });
  } catch (error) {
    await release(0);
    throw error;
  }
  return new ModbusClient({ line, framing, unit, timeoutMs, release });
}

function toQueueSettings(
  target: Url,
  framing: ModbusFraming,
  options: ModbusClientOptions,
): QueueSettings {
  const { adapters, tls, connectTimeoutMs, log, clock = systemClock, reconnect = true } = options;
  return {
    dial: (signal) => dial(target, { adapters, tls, connectTimeoutMs, clock, log, signal }),
    createTransactor: (onOutcome) =>
      framing === 'tcp'
        ? new TcpTransactor(clock, onOutcome)
        : new RtuTransactor(clock, baudOf(target), onOutcome),
    reconnect,
    maxQueuedRequests: readLimits(CLIENT_LIMITS, options).maxQueuedRequests,
    clock,
    log: underFlag('modbus', log),
  };
}

function withDefaultPort(url: Url): Url {
  const port = DEFAULT_PORTS[url.scheme ?? ''];
  return port && url.host !== undefined && url.port === undefined ? url.with({ port }) : url;
}

function baudOf(url: Url): number | undefined {
  if (url.scheme !== 'serial') return undefined;
  const [, baud] = [...url.params].find(([name]) => name.toLowerCase() === 'baud') ?? [];
  return Number(baud ?? DEFAULT_BAUD);
}

function isSameList(first: readonly unknown[], second: readonly unknown[]): boolean {
  return first.length === second.length && first.every((each, index) => each === second[index]);
}
