// What we use of uWebSockets.js. Its own types are absent wherever the package is.
import { createRequire } from 'node:module';
import { FerruleError } from '@ferrule/base';

type Data = string | Buffer;

/** Valid only until its handler returns. */
export interface NativeRequest {
  getCaseSensitiveMethod(): string;
  getUrl(): string;
  getQuery(): string | undefined;
  forEach(callback: (name: string, value: string) => void): void;
}

/** Throws on any use after it has ended, was aborted or was upgraded. */
export interface NativeResponse {
  cork(callback: () => void): void;
  writeStatus(status: string | ArrayBuffer): void;
  writeHeader(name: string, value: Data): void;
  write(chunk: Data): boolean;
  tryEnd(chunk: Data, totalBytes: number): [isTaken: boolean, isDone: boolean];
  end(body?: Data, closes?: boolean): void;
  endWithoutBody(): void;
  close(): void;
  pause(): void;
  resume(): void;
  getWriteOffset(): number;
  getRemoteAddress(): ArrayBuffer;
  onAborted(callback: () => void): void;
  onData(callback: (chunk: ArrayBuffer, isLast: boolean) => void): void;
  onWritable(callback: () => boolean): void;
  upgrade(
    data: object,
    key: string,
    subprotocol: string,
    extensions: string,
    context: unknown,
  ): void;
}

export interface NativeSocket<UserData = unknown> {
  getUserData(): UserData;
  getBufferedAmount(): number;
  /** 1 means that all of it has left. */
  send(message: Data, isBinary: boolean, compresses: boolean): number;
  ping(): void;
  end(code: number, reason: string): void;
  close(): void;
}

export interface NativeBehaviour<UserData> {
  compression: number;
  maxPayloadLength: number;
  maxBackpressure: number;
  idleTimeout: number;
  sendPingsAutomatically: boolean;
  upgrade(response: NativeResponse, request: NativeRequest, context: unknown): void;
  open(socket: NativeSocket<UserData>): void;
  message(socket: NativeSocket<UserData>, message: ArrayBuffer, isBinary: boolean): void;
  ping(socket: NativeSocket<UserData>): void;
  pong(socket: NativeSocket<UserData>): void;
  drain(socket: NativeSocket<UserData>): void;
  close(socket: NativeSocket<UserData>, code: number, reason: ArrayBuffer): void;
}

export interface NativeApp {
  any(pattern: string, handler: (response: NativeResponse, request: NativeRequest) => void): void;
  ws<UserData>(pattern: string, behaviour: NativeBehaviour<UserData>): void;
  listen(host: string, port: number, options: number, callback: (socket: unknown) => void): void;
  close(): void;
}

export interface Native {
  App(): NativeApp;
  SSLApp(options: {
    key_file_name: string;
    cert_file_name: string;
    passphrase?: string;
  }): NativeApp;
  us_socket_local_port(socket: unknown): number;
  us_listen_socket_close(socket: unknown): void;
  SHARED_COMPRESSOR: number;
  LIBUS_LISTEN_EXCLUSIVE_PORT: number;
}

const INSTALL =
  'Install it from its makers: npm install github:uNetworking/uWebSockets.js#VERSION, with a release for your Node.';
// Above our own limit, so that a long head is answered rather than dropped.
const NATIVE_HEAD_BYTES = 128 * 1024;

export function loadNative(): Native {
  // The library reads this once, as it loads.
  process.env.UWS_HTTP_MAX_HEADERS_SIZE ??= String(NATIVE_HEAD_BYTES);
  let native: Native;
  try {
    native = createRequire(import.meta.url)('uWebSockets.js') as Native;
  } catch (cause) {
    const isAbsent = /Cannot find module 'uWebSockets.js'/.test(String(cause));
    const what = isAbsent ? 'is not installed' : `does not load on Node ${process.versions.node}`;
    throw new FerruleError('UWS_NOT_AVAILABLE', `The package uWebSockets.js ${what}. ${INSTALL}`, {
      cause,
    });
  }
  if (String(native.App).includes('[native code]')) return native;
  const message = `This copy of uWebSockets.js is a stand-in written in JavaScript on Node ${process.versions.node}. ${INSTALL}`;
  throw new FerruleError('UWS_NOT_AVAILABLE', message);
}

/** A native buffer is valid only until its callback returns. */
export function copyOf(borrowed: ArrayBuffer): Buffer {
  return Buffer.from(new Uint8Array(borrowed));
}
