import type { Clock, Logger } from '@ferrule/base';
import type { OptionNames } from '@ferrule/base/internal';
import type { AdapterEntry, TlsOptions } from '@ferrule/net';
import type { ModbusFraming } from '../codec/frame.js';

export interface ModbusRequestOptions {
  /** Another unit on the same line. */
  unit?: number;
  /** From when the request is sent. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

export interface ModbusReadOptions extends ModbusRequestOptions {
  /** The most addresses between two values that are read along. Default: as many as fit. */
  maxGap?: number;
}

export interface ModbusClientOptions {
  /** Default: 1. */
  unit?: number;
  /** Default: `rtu` on a serial line, and otherwise `tcp`. */
  framing?: ModbusFraming;
  /** For each reply. On a serial line, the time of the bytes themselves is added. Default: 2 s. */
  timeoutMs?: number;
  /** Default: 10,000. */
  maxQueuedRequests?: number;
  /** Whether a request dials again after the connection was lost. Default: true. */
  reconnect?: boolean;
  adapters?: readonly AdapterEntry[];
  tls?: TlsOptions;
  /** Default: 10 s. */
  connectTimeoutMs?: number;
  /** Gives up on the first connection. */
  signal?: AbortSignal;
  clock?: Clock;
  log?: Logger;
}

export const CLIENT_LIMITS = { timeoutMs: 2000, maxQueuedRequests: 10_000 };

export const CLIENT_OPTIONS: OptionNames<ModbusClientOptions> = {
  ...CLIENT_LIMITS,
  unit: true,
  framing: true,
  reconnect: true,
  adapters: true,
  tls: true,
  connectTimeoutMs: true,
  signal: true,
  clock: true,
  log: true,
};

export const REQUEST_OPTIONS: OptionNames<ModbusRequestOptions> = {
  unit: true,
  timeoutMs: true,
  signal: true,
};
