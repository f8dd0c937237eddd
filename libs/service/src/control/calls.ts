import type { Alarm, AlarmReport, LogLevel } from '@ferrule/log';
import type { InstanceSettings } from '../instance/instance-run.js';
import type { Certificate, ServiceApp, ServicePlugin } from '../service.js';

/** For a call that waits for no start or stop. */
export const QUICK = { timeoutMs: 30_000 };

export const MAX_EVENTS_PER_SOURCE = 1000;

export type InstanceState = 'starting' | 'running' | 'stopping' | 'stopped' | 'failed';

export interface InstanceStatus {
  key: string;
  service: string;
  state: InstanceState;
  path: string;
  /** That of the service's process, while the instance is in it. */
  pid: number | undefined;
  flags: string[];
  dataDir: string;
  logFile: string;
  /** Why the state is `failed`. */
  error: string | undefined;
}

export interface ServiceDescription {
  name: string;
  apps: readonly ServiceApp[];
  plugins: readonly ServicePlugin[];
}

export interface ServiceStatus extends ServiceDescription {
  file: string;
  /** Undefined while the service waits for its restart. */
  pid: number | undefined;
  crashes: number;
}

/** An alarm or an event, with where it comes from. One of a whole service has no `key`. */
export interface CollectedAlarm extends Alarm {
  service: string;
  key?: string;
}

export interface CollectedAlarms {
  alarms: CollectedAlarm[];
  /** The oldest first. */
  events: CollectedAlarm[];
}

export interface StartRequest {
  key: string;
  /** May be left out for an instance that exists. */
  service?: string | undefined;
  /** These three are remembered. While the instance runs, only `flags` can change. */
  password?: string | undefined;
  databaseUrl?: string | undefined;
  flags?: readonly string[] | undefined;
}

export interface FlagsRequest {
  key: string;
  /** In place of all the present ones. `on` and `off` are applied after it. */
  flags?: readonly string[] | undefined;
  on?: readonly string[] | undefined;
  off?: readonly string[] | undefined;
}

/** What an operator may ask of the manager. */
export interface OperatorCalls {
  start(request: StartRequest): Promise<InstanceStatus>;
  stop(key: string): Promise<InstanceStatus & { inTime: boolean }>;
  remove(key: string): Promise<InstanceStatus>;
  flags(request: FlagsRequest): Promise<InstanceStatus>;
  password(key: string): string;
  list(nothing: undefined): InstanceStatus[];
  services(nothing: undefined): ServiceStatus[];
  alarms(nothing: undefined): CollectedAlarms;
}

/** What a service's process tells the manager. */
export interface ReportCalls {
  attach(hello: { pid: number; service: ServiceDescription }): void;
  report(news: { key: string; reports: AlarmReport[] }): void;
}

export interface HostedInstance extends InstanceSettings {
  logFile: string;
  logLevel: LogLevel;
  hexDumps: boolean;
  flags: string[];
}

export interface Timeouts {
  startTimeoutMs: number;
  stopTimeoutMs: number;
}

/** What the manager asks of a service's process. */
export interface HostCalls {
  listen(socket: string): Promise<void>;
  start(instance: HostedInstance): Promise<void>;
  /** False means that the instance missed its deadline. */
  stop(key: string): Promise<boolean>;
  flags(change: { key: string; flags: string[] }): void;
  certificate(certificate: Certificate): void;
  /** Only a process whose event loop turns can answer. */
  ping(nothing: undefined): void;
  exit(nothing: undefined): void;
}

/** The argument that a service's process is started with. */
export interface HostPlan extends Timeouts {
  file: string;
  controlSocket: string;
  managerPid: number;
}

/** A pipe on which a dying process states its error, since a socket would need the event loop. */
export const LAST_WORDS_FD = 3;

/** How long a service may take to stop once its manager is gone. */
export const ORPHAN_GRACE_MS = 2000;
