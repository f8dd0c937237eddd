import type { Timer } from '@ferrule/base';
import { systemClock } from '@ferrule/base/internal';
import type { HttpRequest } from '@ferrule/http';
import { forward, hasToken, http1Over, type Http1Connection } from '@ferrule/http/internal';
import { dial, type ConnectionInfo } from '@ferrule/net';
import { sendPreface } from '../control/preface.js';
import { socketUrl } from '../control/sockets.js';

interface Route {
  key: string;
  socket: string;
  resource: string;
}

interface IdleLink {
  link: Http1Connection;
  /** What its preface said. Behind a proxy, one connection carries the requests of many clients. */
  identity: string;
  expiry: Timer;
}

const IDLE_MS = 2000;

/** The manager's connections to instances: for each client's connection, at most one. */
export class Upstreams {
  readonly #idle = new Map<ConnectionInfo, IdleLink>();

  /** Sets the head of the response. Undefined means that the instance's process is not there. */
  async pass(request: HttpRequest, route: Route): Promise<{ body: unknown } | undefined> {
    const { info, headers, signal, scheme, remoteAddress, remotePort, origin } = request;
    const { key, socket, resource: target } = route;
    const identity = `${key} ${scheme} ${remoteAddress}`;
    const host = origin?.replace(/^\w+:\/\//, '');
    const isKept = request.version === '1.1' && !hasToken(headers.get('connection'), 'close');
    const keep = isKept ? (link: Http1Connection) => this.#keep(info, link, identity) : undefined;
    const send = async (link: Http1Connection): Promise<{ body: unknown }> => ({
      body: await forward(request, { link, keep, name: key, target, host }),
    });

    const kept = this.#take(info);
    // The instance may be closing it just now, so it takes only what can be sent twice.
    if (kept?.link.isFree && kept.identity === identity && isRepeatable(request)) {
      try {
        return await send(kept.link);
      } catch (error) {
        if (!kept.link.wasStale || signal.aborted) throw error;
      }
    }
    kept?.link.destroy();
    const connection = await dial(socketUrl(socket), { signal }).catch(() => undefined);
    if (!connection) return undefined;
    const client = { ...info, remoteAddress, remotePort, secure: scheme === 'https' };
    sendPreface(connection, { key, info: client });
    return send(http1Over(connection));
  }

  #keep(client: ConnectionInfo, link: Http1Connection, identity: string): void {
    const drop = (): void => this.#take(client)?.link.destroy();
    drop();
    const expiry = systemClock.setTimer(IDLE_MS, drop);
    expiry.unref?.();
    this.#idle.set(client, { link, identity, expiry });
    link.onGone = () => {
      if (this.#idle.get(client)?.link === link) this.#take(client);
    };
  }

  #take(client: ConnectionInfo): IdleLink | undefined {
    const idle = this.#idle.get(client);
    this.#idle.delete(client);
    idle?.expiry.cancel();
    return idle;
  }
}

function isRepeatable({ method, headers }: HttpRequest): boolean {
  const hasBody = headers.has('content-length') || headers.has('transfer-encoding');
  return (method === 'GET' || method === 'HEAD') && !hasBody;
}
