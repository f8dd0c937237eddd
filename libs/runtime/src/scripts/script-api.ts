import type { CloseOptions, Logger } from '@ferrule/base';
import { warnOfUnknownOptions } from '@ferrule/base/internal';
import { sql, type Database } from '@ferrule/db';
import { HttpClient, HttpError, type HttpServer } from '@ferrule/http';
import type { Alarms } from '@ferrule/log';
import type { MqttClient, MqttClientOptions } from '@ferrule/mqtt';
import type { Settings } from '../config/settings.js';
import type { Door, UserHandler } from '../door.js';
import type { AppUser } from '../messages/client.js';
import type { Dispatcher } from '../messages/dispatcher.js';
import type { Message } from '../messages/message.js';
import type { Lifetime } from './lifetime.js';

/** The parts of an app that its scripts may use. */
export interface ScriptHost {
  db: Database;
  settings: Settings;
  dispatcher: Dispatcher;
  web: HttpServer;
  door: Door;
  log: Logger;
  alarms: Alarms;
}

export interface ScriptHooks {
  starts: (() => unknown)[];
  stops: (() => unknown)[];
  clients: Set<{ close(options?: CloseOptions): Promise<void> }>;
}

type ScriptMessageHandler = (
  message: Message,
  client: { user: AppUser; send(message: object): void },
) => unknown;

/** The global `app` of the scripts. */
export interface ScriptApi {
  db: Database;
  sql: typeof sql;
  log: Logger;
  alarms: Alarms;
  http: HttpClient;
  HttpError: typeof HttpError;
  signal: AbortSignal;
  config: Pick<Settings, 'get' | 'set'> & { onChange(handler: (names: string[]) => unknown): void };
  onStart(handler: () => unknown): void;
  onStop(handler: () => unknown): void;
  onMessage(mt: string, handler: ScriptMessageHandler): void;
  broadcast(message: object, to?: (user: AppUser) => boolean): void;
  route(method: string, path: string, handler: UserHandler, options?: { public?: boolean }): void;
  connectMqtt(url: string, options?: MqttClientOptions): Promise<MqttClient>;
}

export function scriptApi(host: ScriptHost, lifetime: Lifetime, hooks: ScriptHooks): ScriptApi {
  const { db, settings, dispatcher, web, door, log, alarms } = host;
  const http = new HttpClient({ log });
  hooks.clients.add(http);
  return {
    db,
    sql,
    log,
    alarms,
    http,
    HttpError,
    signal: lifetime.signal,
    config: {
      get: (name: string) => settings.get(name),
      set: (values: Record<string, unknown>) => settings.set(values),
      onChange: (handler: (names: string[]) => unknown) =>
        void settings.listeners.add(lifetime.contained(handler)),
    },
    onStart: (handler: () => unknown) => void hooks.starts.push(lifetime.awaited(handler)),
    onStop: (handler: () => unknown) => void hooks.stops.push(lifetime.contained(handler)),

    onMessage(mt: string, handler: ScriptMessageHandler): void {
      const handle = lifetime.awaited(handler);
      dispatcher.on(mt, (message, client) =>
        handle(message, { user: client.user, send: (each) => client.send(each) }),
      );
    },

    broadcast(message: object, to: (user: AppUser) => boolean = () => true): void {
      for (const client of dispatcher.clients) if (to(client.user)) client.send(message);
    },

    route(
      method: string,
      path: string,
      handler: UserHandler,
      options: { public?: boolean } = {},
    ): void {
      warnOfUnknownOptions('app.route', options, { public: true });
      const handle = lifetime.awaited(handler as (...args: unknown[]) => unknown);
      web.route(method, path, options.public === true ? handle : door.guarded(handle));
    },

    async connectMqtt(url: string, options?: MqttClientOptions): Promise<MqttClient> {
      const { connectMqtt } = await import('@ferrule/mqtt');
      const client = await connectMqtt(url, { log, signal: lifetime.signal, ...options });
      if (lifetime.signal.aborted) await client.close();
      else hooks.clients.add(client);
      return client;
    },
  };
}
