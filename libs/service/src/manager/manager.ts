import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import { FerruleError, type Logger } from '@ferrule/base';
import {
  makeFolder,
  readLimits,
  silentLogger,
  systemClock,
  toError,
  waitFor,
  warnOfUnknownOptions,
  type OptionNames,
} from '@ferrule/base/internal';
import type { LogLevel } from '@ferrule/log';
import { listen, tls, type Connection, type Server, type TlsEntry } from '@ferrule/net';
import { readPem } from '@ferrule/net/internal';
import type { HostCalls } from '../control/calls.js';
import { Channel, CHANNEL_OPTIONS } from '../control/channel.js';
import {
  checkRoomForSockets,
  controlSocket,
  isInUse,
  listenPrivately,
  type PrivateListener,
} from '../control/sockets.js';
import { INSTANCE_LIMITS } from '../instance/defaults.js';
import type { Certificate } from '../service.js';
import { AlarmBoard } from './alarm-board.js';
import { Fleet } from './fleet.js';
import { createFront } from './front.js';
import { Outbox } from './notices/outbox.js';
import { syslogReceiver } from './notices/syslog.js';
import { webhookReceiver } from './notices/webhook.js';
import { operatorCalls } from './operations.js';
import { Records } from './records.js';

export interface ManagerOptions {
  /** The file of each service's module. */
  services: readonly string[];
  /** Holds the control socket, the list of instances, and their data and logs. Default: `data`. */
  dataDir?: string;
  /** Default: `tcp://127.0.0.1:8080`. */
  url?: string;
  /** Handed to the instances. The port then takes TLS too, or with `tls://` nothing else. */
  certificate?: Certificate | undefined;
  /** As for `HttpServer`. */
  trustProxy?: boolean | readonly string[];
  /** For loading a service, and for starting an instance. Default: 60 s. */
  startTimeoutMs?: number;
  /** For stopping an instance. Default: 10 s. */
  stopTimeoutMs?: number;
  /** A service whose event loop is blocked for this long is killed and restarted. Default: 60 s. */
  hangTimeoutMs?: number;
  /** A URL to which alarms and events are posted. They are kept while it is away. */
  alarmWebhook?: string | undefined;
  /** The same for a syslog server, such as `tcp://logs:514`. */
  alarmSyslog?: string | undefined;
  /** Of the instances' logs. Default: `info`. */
  logLevel?: LogLevel;
  /** Whether the instances' logs hold payloads, which cannot be redacted. Default: false. */
  hexDumps?: boolean;
  log?: Logger;
}

export interface Manager extends AsyncDisposable {
  readonly url: string;
  readonly port: number;
  readonly sockets: Server['sockets'];
  /** For later connections, and for every instance. One that cannot be used changes nothing. */
  setCertificate(certificate: Certificate): Promise<void>;
  /** Stops every instance within `stopTimeoutMs`, and ends every process. */
  close(): Promise<void>;
}

const LIMITS = { ...INSTANCE_LIMITS, hangTimeoutMs: 60_000 };
const OPTIONS: OptionNames<ManagerOptions> = {
  ...LIMITS,
  services: true,
  dataDir: true,
  url: true,
  certificate: true,
  trustProxy: true,
  alarmWebhook: true,
  alarmSyslog: true,
  logLevel: true,
  hexDumps: true,
  log: true,
};
// One slow instance must not keep the others from being announced.
const RESUME_WAIT_MS = 10_000;
// The instances have ended by then, so this is only for the rest of their answers.
const FLUSH_MS = 2000;

/** Runs each service in a process of its own, and the instances that were running the last time. */
export async function startManager(options: ManagerOptions): Promise<Manager> {
  warnOfUnknownOptions('startManager', options, OPTIONS);
  const { url = 'tcp://127.0.0.1:8080', trustProxy, alarmWebhook, alarmSyslog } = options;
  const certificate = options.certificate && inPlainPem(options.certificate);
  const { log = silentLogger, logLevel = 'info', hexDumps = false } = options;
  const files = readFiles(options.services);
  const limits = readLimits(LIMITS, options);
  const secure = certificate && tls({ ...certificate, optional: !/^tls:/i.test(url) });
  const receivers = [
    ...(alarmWebhook === undefined ? [] : [webhookReceiver(alarmWebhook)]),
    ...(alarmSyslog === undefined ? [] : [syslogReceiver(alarmSyslog)]),
  ];
  const dataDir = makeDataDir(options.dataDir ?? 'data');
  checkRoomForSockets(dataDir);

  // The socket comes first: it keeps a second manager away from the stored files.
  let serve: (connection: Connection) => void = (connection) => connection.destroy();
  const control = await listenForControl(dataDir, (connection) => serve(connection), log);
  const outboxes: Outbox[] = [];
  let board: AlarmBoard | undefined;
  let fleet: Fleet | undefined;
  let front: Server | undefined;
  let closing: Promise<void> | undefined;
  const shutDown = async (): Promise<void> => {
    // Instances first, so that they say goodbye to their own clients.
    await fleet?.close();
    await front?.close({ graceMs: FLUSH_MS });
    board?.save();
    await Promise.all(outboxes.map((each) => each.close(FLUSH_MS)));
    await control.close();
  };
  const close = (): Promise<void> => (closing ??= shutDown());

  try {
    const records = new Records(dataDir);
    for (const receiver of receivers) outboxes.push(new Outbox(dataDir, receiver, log));
    board = new AlarmBoard(dataDir, log, (notice) => outboxes.forEach((each) => each.add(notice)));
    const shared = { ...limits, dataDir, certificate, logLevel, hexDumps };
    fleet = new Fleet(files, { ...shared, log, board, records });
    serve = controlProtocol(fleet, operatorCalls(fleet, records, board));
    const protocols = [createFront(fleet, { log, trustProxy })];
    front = await listen(url, { protocols, adapters: secure ? [secure] : [], log });
    await fleet.load();
    await resume(fleet);
  } catch (error) {
    await close();
    throw error;
  }
  const running = fleet;
  return {
    url: front.url,
    port: front.port,
    sockets: front.sockets,
    setCertificate: (next) => setCertificate(next, secure, running),
    close,
    [Symbol.asyncDispose]: close,
  };
}

function controlProtocol(fleet: Fleet, operations: object): (connection: Connection) => void {
  return (connection) => {
    const ours = { ...operations, ...fleet.reportsFrom(() => channel) };
    const channel: Channel<HostCalls> = new Channel(connection, 'The service', ours);
  };
}

async function resume(fleet: Fleet): Promise<void> {
  const timeout = { clock: systemClock, ms: RESUME_WAIT_MS, error: () => new Error('slow') };
  const resumed = Promise.all(fleet.instances.map((each) => each.resume()));
  await waitFor(resumed, { timeout }).catch(() => {});
}

/** `tls()` reads PEM as people save and paste it, but an instance may hand it to any program. */
function inPlainPem(certificate: Certificate): Certificate {
  const { key, cert } = certificate;
  return { ...certificate, key: readPem('key', key), cert: readPem('cert', cert) };
}

async function setCertificate(
  { key, cert }: Certificate,
  secure: TlsEntry | undefined,
  fleet: Fleet,
): Promise<void> {
  if (!secure)
    throw new FerruleError('INVALID_OPTION', 'The manager was started without a certificate.');
  secure.update({ key, cert });
  await fleet.setCertificate(inPlainPem({ key, cert }));
}

function readFiles(services: readonly string[]): string[] {
  if (!Array.isArray(services as unknown) || services.length === 0)
    throw new FerruleError(
      'INVALID_OPTION',
      'services must list the file of at least one service.',
    );
  return [...new Set(services.map((each) => resolve(each)))].map((file) => {
    const refuse = (why: string): never => {
      throw new FerruleError('SERVICE_LOAD_FAILED', `Cannot load the service ${file}: ${why}`);
    };
    if (!existsSync(file)) refuse('There is no such file.');
    if (statSync(file).isDirectory() || extname(file).toLowerCase() === '.zip')
      refuse('Give a JavaScript module. That of a declared app exports appService(PATH).');
    return file;
  });
}

function makeDataDir(path: string): string {
  const dataDir = resolve(path);
  try {
    makeFolder(dirname(dataDir));
    for (const folder of [dataDir, resolve(dataDir, 'instances'), resolve(dataDir, 'logs')])
      if (!existsSync(folder)) mkdirSync(folder, { mode: 0o700 });
    return dataDir;
  } catch (cause) {
    const message = `Cannot use the data folder ${dataDir}: ${toError(cause).message}`;
    throw new FerruleError('SERVICE_DATA_DIR', message, { cause });
  }
}

async function listenForControl(
  dataDir: string,
  accept: (connection: Connection) => void,
  log: Logger,
): Promise<PrivateListener> {
  try {
    const options = { ...CHANNEL_OPTIONS, protocols: [{ accept }], log };
    return await listenPrivately(controlSocket(dataDir), options);
  } catch (cause) {
    if (!isInUse(cause)) throw cause;
    const message = `The data folder ${dataDir} is already in use by another manager. Stop that, or choose another with --data-dir.`;
    throw new FerruleError('SERVICE_DATA_DIR', message, { cause });
  }
}
