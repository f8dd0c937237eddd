import type { Interceptor, Transport } from '@connectrpc/connect';
import { createTransport } from '@connectrpc/connect/protocol-grpc';
import { FerruleError, type CloseOptions } from '@ferrule/base';
import { readLimits, warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import { HttpClient, type HttpClientOptions } from '@ferrule/http';
import { COMPRESS_MIN_BYTES, gzip } from '../gzip.js';
import { DEFAULT_LIMITS } from '../server/options.js';
import { sendCall } from './send-call.js';

type Passed = 'adapters' | 'tls' | 'socketUrl' | 'connectTimeoutMs' | 'headers' | 'clock' | 'log';

export interface GrpcTransportOptions extends Pick<HttpClientOptions, Passed> {
  /** The deadline of a call that is given none. Default: none. */
  timeoutMs?: number;
  /** One message that arrives, also once it is decompressed. Default: 16 MiB. */
  maxMessageBytes?: number;
  /** Compresses messages of 1 KiB or more. Default: false. */
  gzip?: boolean;
  /** Connect's interceptors. The first is the outermost. */
  interceptors?: Interceptor[];
}

export interface GrpcTransport extends Transport, AsyncDisposable {
  /** Lets running calls finish, and closes the connections. */
  close(options?: CloseOptions): Promise<void>;
}

const OPTION_NAMES: OptionNames<GrpcTransportOptions> = {
  ...DEFAULT_LIMITS,
  adapters: true,
  tls: true,
  socketUrl: true,
  connectTimeoutMs: true,
  headers: true,
  clock: true,
  log: true,
  timeoutMs: true,
  gzip: true,
  interceptors: true,
};

/** Carries the calls of Connect's `createClient` to an `http://` or `https://` server of gRPC. */
export function grpcTransport(
  url: string | URL,
  options: GrpcTransportOptions = {},
): GrpcTransport {
  warnOfUnknownOptions('grpcTransport', options, OPTION_NAMES);
  if (!/^https?:$/.test(URL.parse(String(url))?.protocol ?? ''))
    throw new FerruleError(
      'HTTP_BAD_URL',
      'Write the address as http://host:port or https://host:port.',
    );
  const { adapters, tls, socketUrl, connectTimeoutMs, headers, clock, log } = options;
  const limits = readLimits({ ...DEFAULT_LIMITS, timeoutMs: Infinity }, options);
  const client = new HttpClient({
    ...{ adapters, tls, socketUrl, connectTimeoutMs, headers, clock, log },
    http2: 'prior-knowledge',
    redirect: 'manual',
    decompress: false,
    // A call has its deadline, and a stream may have nothing to say for hours.
    idleTimeoutMs: Infinity,
  });
  const common = {
    baseUrl: String(url),
    useBinaryFormat: true,
    interceptors: options.interceptors ?? [],
    acceptCompression: [gzip],
    sendCompression: options.gzip ? gzip : null,
    compressMinBytes: COMPRESS_MIN_BYTES,
    readMaxBytes: Math.min(limits.maxMessageBytes, 2 ** 32 - 1),
    writeMaxBytes: 2 ** 32 - 1,
    defaultTimeoutMs: limits.timeoutMs < Infinity ? limits.timeoutMs : undefined,
  };
  // One message is sent as bytes, which can go again if the server has not acted on them.
  const single = createTransport({
    ...common,
    httpClient: (call) => sendCall(client, call, 'whole'),
  });
  const streaming = createTransport({
    ...common,
    httpClient: (call) => sendCall(client, call, 'streamed'),
  });
  return {
    unary: single.unary,
    stream: (method, ...rest) =>
      (method.methodKind === 'server_streaming' ? single : streaming).stream(method, ...rest),
    close: (closeOptions) => client.close(closeOptions),
    [Symbol.asyncDispose]: () => client.close(),
  };
}
