import { channel, type Channel } from 'node:diagnostics_channel';
import { OperationChannel } from './operation.js';

// No details hold a payload, a query string, a bound value or a password.

/** Gives a header or user property of what has arrived, by its name in lower case. */
export type ReadField = (name: string) => string | undefined;

export interface HttpServerDetails {
  method: string;
  path: string;
  scheme: 'http' | 'https';
  /** Such as `1.1`. */
  version: string;
  /** The client's, which behind a trusted proxy is not the peer's. */
  remoteAddress: string | undefined;
  header: ReadField;
  /** The matched pattern. */
  route?: string | undefined;
  /** Absent if no response was started. */
  status?: number | undefined;
  call?: CallDetails | undefined;
}

/** A remote procedure call, whose HTTP status says little. */
export interface CallDetails {
  protocol: 'grpc' | 'grpc-web' | 'connect';
  service: string;
  method: string;
  /** gRPC's status code. Absent if the client left first. */
  code: number | undefined;
}

export interface HttpClientDetails {
  method: string;
  origin: string;
  path: string;
  /** How many requests of the same call came before, for redirects, challenges and retries. */
  resendCount: number;
  status?: number | undefined;
}

export interface WebSocketDetails {
  side: 'server' | 'client';
  /** Of the request that opened it. */
  path: string;
  subprotocol: string | undefined;
  isText: boolean;
  bytes: number;
}

export interface MqttDetails {
  topic: string;
  qos: number;
  bytes: number;
  /** The client's own id, or in a broker the publisher's. */
  clientId: string | undefined;
  /** The broker that a client dials. */
  host?: string | undefined;
  port?: number | undefined;
  /** Of the subscription whose handler runs. */
  filter?: string | undefined;
  /** The broker's answer, which from 0x80 on is a refusal. */
  reasonCode?: number | undefined;
  userProperty: ReadField;
}

export interface DatabaseDetails {
  /** As `db.engine`. */
  engine: string;
  /** The name of the database, or of SQLite's file. */
  database: string | undefined;
  /** Absent for a file. */
  host: string | undefined;
  port: number | undefined;
}

export interface QueryDetails {
  target: DatabaseDetails;
  /** With its placeholders. It holds whatever literals the program wrote into it. */
  text: string;
  /** The count of rows of values, for a batch. */
  batchSize?: number | undefined;
  /** SQLSTATE or the engine's own code, after a failure. */
  statusCode?: string | undefined;
}

/** Every kind of operation that a library publishes. */
export const operations = {
  /** From a request's head to the end of its response, its upgrade or the loss of its client. */
  httpServerRequest: new OperationChannel<HttpServerDetails>('http.server.request'),
  /** One request on the wire, up to the head of its response. */
  httpClientRequest: new OperationChannel<HttpClientDetails>('http.client.request'),
  /** The run of `onMessage`. */
  webSocketMessage: new OperationChannel<WebSocketDetails>('websocket.message'),
  /** From `publish` of a client or a broker to its acknowledgement. */
  mqttPublish: new OperationChannel<MqttDetails>('mqtt.publish'),
  /** A client's message in the broker, through the hooks and the store. */
  mqttRoute: new OperationChannel<MqttDetails>('mqtt.route'),
  /** The run of a subscriber's handler. */
  mqttProcess: new OperationChannel<MqttDetails>('mqtt.process'),
  /** One statement, script, batch or stream, with its wait for a connection. */
  dbQuery: new OperationChannel<QueryDetails>('db.query'),
  /** From the call of `transaction` to its commit or rollback. */
  dbTransaction: new OperationChannel<{ target: DatabaseDetails }>('db.transaction'),
  /** Work for many callers, such as a group commit. Its scope belongs to none of them. */
  sharedWork: new OperationChannel<undefined>('shared-work'),
} as const;

/** Gets an empty object for each line that is logged. What a subscriber adds to it is written. */
export const logLines: Channel = channel('ferrule:log.line');

/** Keeps work from being counted to the caller who happened to set it off. */
export function runAsSharedWork<T>(work: () => T): T {
  const { sharedWork } = operations;
  return sharedWork.isActive ? sharedWork.start(undefined).complete(work) : work();
}
