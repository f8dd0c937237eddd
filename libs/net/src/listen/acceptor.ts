import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { FerruleError, type CloseOptions } from '@ferrule/base';
import { kindOf } from '../chain/entry.js';
import type { ConnectionInfo } from '../chain/info.js';
import { logOpened } from '../chain/log-lines.js';
import type { Settings } from '../chain/settings.js';
import { Connection } from '../connection/connection.js';
import { ConnectionGroup } from '../connection/group.js';
import { readAddresses } from '../sockets/endpoint.js';
import { StreamSocket } from '../sockets/stream-socket.js';
import type { Admission } from './admission.js';
import type { Protocol } from './protocol.js';
import { recognize } from './recognizer.js';

interface AcceptorPlan {
  transport: ConnectionInfo['transport'];
  protocols: readonly Protocol[];
  settings: Settings;
  admission: Admission;
}

/** Makes a listener's sockets into connections, and sees each to its protocol. */
export class Acceptor {
  readonly #plan: AcceptorPlan;
  readonly #connections = new ConnectionGroup();
  /** Behind a proxy, a client's address is known only once the handshake is over. */
  readonly #isBehindProxy: boolean;

  constructor(plan: AcceptorPlan) {
    this.#plan = plan;
    this.#isBehindProxy = plan.settings.adapters.some(
      (entry) => kindOf(entry) === 'proxy-protocol',
    );
  }

  accept(stream: Duplex): void {
    const { transport, protocols, settings, admission } = this.#plan;
    if (!admission.enter()) return void stream.destroy();
    const info: ConnectionInfo = { transport, secure: false };
    if (stream instanceof Socket) readAddresses(stream, info);

    let admitted: string | undefined;
    const admit = (): boolean => {
      if (info.remoteAddress !== undefined && !admission.enterFrom(info.remoteAddress))
        return false;
      admitted = info.remoteAddress;
      return true;
    };
    if (!this.#isBehindProxy && !admit()) {
      admission.leave(undefined);
      return void stream.destroy();
    }

    const socket = new StreamSocket(stream, settings);
    socket.onRelease = () => admission.leave(admitted);
    const connection = new Connection({ role: 'server', socket, info, settings });
    logOpened(settings, info, 'accepted a connection');
    this.#connections.add(connection);
    connection.listen({ onClose: (error) => error && this.#logFailure(error, info) });
    const stopListening = connection.listen({
      onShutdown: () => connection.destroy(),
      onOpen: () => {
        stopListening();
        if (this.#isBehindProxy && !admit()) connection.destroy();
        else recognize(connection, protocols, settings);
      },
    });
  }

  shutdown(options: CloseOptions | undefined): Promise<void> {
    return this.#connections.shutdown(options);
  }

  // What a peer does wrong is routine. What a handler throws is a fault in the program.
  #logFailure(error: Error, { id: connection, remoteAddress }: ConnectionInfo): void {
    const { log } = this.#plan.settings;
    if (!(error instanceof FerruleError)) {
      return log.error(
        { connection, err: error, remoteAddress },
        'a handler failed, so its connection closed',
      );
    }
    const isLoss = /^NET_(WRITE_OVERFLOW|CLOSE_TIMEOUT|NOT_BYTES)$|^INVALID_OPTION$/.test(
      error.code,
    );
    log[isLoss ? 'warn' : 'debug']({ connection, code: error.code, remoteAddress }, error.message);
  }
}
