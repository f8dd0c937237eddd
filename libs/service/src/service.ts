import { FerruleError, type CloseOptions, type Logger } from '@ferrule/base';
import type { Alarms } from '@ferrule/log';
import type { Protocol } from '@ferrule/net';
import { readName } from './names.js';

export interface ServiceApp {
  /** The last part of the app's URL. */
  readonly name: string;
  /** The app has no page: the manager lets only WebSockets through to its path. */
  readonly webSocketOnly?: boolean | undefined;
}

/** Something that a service offers to other programs' pages. Files are relative to an instance. */
export interface ServicePlugin {
  readonly name: string;
  readonly icon?: string | undefined;
  readonly languageFile?: string | undefined;
  readonly api?: string | undefined;
  readonly wildcard?: boolean | undefined;
}

/** Both as PEM text. */
export interface Certificate {
  readonly key: string;
  readonly cert: string;
}

/** All that belongs to one instance. Instances share a process, so nothing of it is global. */
export interface ServiceInstance {
  /** `name@domain`. */
  readonly key: string;
  readonly name: string;
  readonly domain: string;
  /** Where clients reach the instance's `/`, such as `/example.org/shop/`. */
  readonly path: string;
  readonly dataDir: string;
  readonly databaseUrl: string;
  readonly password: string;
  readonly log: Logger;
  readonly alarms: Alarms;
  /** Whether the instance's previous run ended with a crash of its service. */
  readonly crashed: boolean;
  /** The server's current certificate, if it has one. */
  readonly certificate: Certificate | undefined;
  /** Aborts when the instance is told to stop. */
  readonly signal: AbortSignal;
  onCertificate(listener: (certificate: Certificate) => unknown): void;
  /** Runs once the connections have drained, or `start` has failed. The last added runs first. */
  onStop(cleanUp: () => unknown): void;
}

export type ServiceProtocol = Protocol & { close?(options?: CloseOptions): unknown };

export interface Service {
  readonly name: string;
  readonly apps?: readonly ServiceApp[];
  readonly plugins?: readonly ServicePlugin[];
  /** Gives what answers the instance's requests, such as an `HttpServer`. */
  start(instance: ServiceInstance): ServiceProtocol | PromiseLike<ServiceProtocol>;
}

type LoadHost = () => Promise<typeof import('./host/serve.js')>;

const MAX_LISTED = 1000;
// Two copies of Ferrule do not know each other's objects. So a service carries the way to the copy
// that defined it, which then runs it, whichever copy the manager is.
const LOAD_HOST = Symbol.for('ferrule.service.loadHost');
const loadOwnHost: LoadHost = () => import('./host/serve.js');

/** Describes a service. A module that exports it as its default runs under `ferrule manager`. */
export function defineService(service: Service): Required<Service> {
  if (typeof service?.start !== 'function') throw invalid('A service needs a start function.');
  const defined: Required<Service> = {
    name: readName(service.name, 'a service'),
    apps: readList(service.apps, 'apps'),
    plugins: readList(service.plugins, 'plugins'),
    start: (instance) => service.start(instance),
  };
  return Object.assign(defined, { [LOAD_HOST]: loadOwnHost });
}

export function loadHostOf(service: Service & { [LOAD_HOST]?: LoadHost }): ReturnType<LoadHost> {
  return (service[LOAD_HOST] ?? loadOwnHost)();
}

function readList<T extends { name: string }>(list: readonly T[] = [], what: string): T[] {
  if (!Array.isArray(list as unknown) || list.length > MAX_LISTED)
    throw invalid(`The ${what} of a service must be a list of at most ${MAX_LISTED}.`);
  const names = new Set<string>();
  return list.map((entry) => {
    if (typeof entry?.name !== 'string' || entry.name === '')
      throw invalid(`Each of a service's ${what} needs a name, as in { name: 'admin' }.`);
    if (names.has(entry.name)) throw invalid(`Two ${what} are named ${entry.name}. Rename one.`);
    names.add(entry.name);
    return { ...entry };
  });
}

function invalid(message: string): FerruleError {
  return new FerruleError('INVALID_OPTION', message);
}
