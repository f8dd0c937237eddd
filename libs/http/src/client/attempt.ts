import { FerruleError, type Clock } from '@ferrule/base';
import { isDebugging, operations, waitFor } from '@ferrule/base/internal';
import type { Connection } from '@ferrule/net';
import type { Authenticator } from './auth/authenticator.js';
import { parseChallenges } from './auth/challenges.js';
import { authenticate, NEGOTIATE } from './auth/ntlm.js';
import type { Cancellation } from './cancellation.js';
import type { Carrier } from './carrier.js';
import type { Connector } from './connector.js';
import type { CookieJar } from './cookie-jar.js';
import { Http1Connection } from './http1-connection.js';
import type { ClientLimits } from './options.js';
import { toWireRequest, type OutgoingRequest, type WireRequest } from './outgoing-request.js';
import type { ConnectionNeeds } from './pool.js';
import type { Loan, Pools } from './pools.js';
import type { Reply } from './round-trip.js';

/** What the attempts of one call share. */
export interface CallScope {
  limits: ClientLimits;
  cancellation: Cancellation;
  clock: Clock;
  connector: Connector;
  cookies: CookieJar | undefined;
  pools: Pools;
  /** Set once a server has asked for it. */
  needsHttp1: boolean;
  attemptCount: number;
}

const IDEMPOTENT =
  /^(GET|HEAD|PUT|DELETE|OPTIONS|TRACE|PROPFIND|PROPPATCH|MKCOL|COPY|MOVE|UNLOCK|REPORT|SEARCH|QUERY)$/;
const CONNECTION_LOST = /^(HTTP_CONNECTION_CLOSED|NET_CONNECTION_LOST|NET_CLOSED)$/;
// Waiting longer for a body that nobody wants costs more than a new connection.
const SKIP_WAIT_MS = 1000;

/** Sends a request once, on one connection, which NTLM may have to sign in first. */
export class Attempt {
  /** The scheme with which the request was sent. */
  signedWith: 'basic' | 'digest' | 'ntlm' | undefined;
  /** Resolves when the connection has been given back. */
  finished: Promise<void> = Promise.resolve();
  readonly #scope: CallScope;
  readonly #request: OutgoingRequest;
  readonly #authenticator: Authenticator | undefined;
  /** Only for as long as it is ours. */
  #carrier: Carrier | undefined;
  readonly #wasChallenged: boolean;
  #wasStale = false;
  /** The headers that carry the context of its trace. */
  #propagation: Record<string, string> | undefined;

  constructor(
    scope: CallScope,
    request: OutgoingRequest,
    authenticator: Authenticator | undefined,
    wasChallenged: boolean,
  ) {
    this.#wasChallenged = wasChallenged;
    this.#scope = scope;
    this.#request = request;
    this.#authenticator = authenticator;
  }

  send(mustBeNew: boolean): Promise<Reply> {
    const resendCount = this.#scope.attemptCount++;
    const { httpClientRequest } = operations;
    if (!httpClientRequest.isActive) return this.#send(mustBeNew);
    const { method, url } = this.#request;
    const operation = httpClientRequest.start({
      method,
      origin: url.origin,
      path: url.pathname,
      resendCount,
    });
    this.#propagation = operation.propagation;
    return operation.complete(async () => {
      const reply = await this.#send(mustBeNew);
      operation.details.status = reply.status;
      return reply;
    });
  }

  /** Whether the request failed only because a kept connection had died, and can go again. */
  mayRetryAfter(error: unknown): boolean {
    const { method, body } = this.#request;
    const isLoss = error instanceof FerruleError && CONNECTION_LOST.test(error.code);
    return isLoss && this.#wasStale && IDEMPOTENT.test(method) && !body?.isSpent;
  }

  cancel(): void {
    if (!this.#carrier?.isFree) this.#carrier?.destroy();
  }

  /** Lets a short body pass, so that the connection can serve again. */
  async skipBody(): Promise<void> {
    await this.#waitBriefly(this.finished);
    this.cancel();
  }

  async #send(mustBeNew: boolean): Promise<Reply> {
    const wire = this.#toWire();
    this.signedWith = this.#authenticator?.sign(wire);
    // The challenge then comes before a stream is used up.
    if (this.#authenticator?.mayBeChallenged && wire.body?.isOneShot)
      wire.headers.set('expect', '100-continue');
    // Another request may change the scheme while this one waits for a connection.
    const usesNtlm = this.#authenticator?.usesNtlm;
    const loan = await this.#borrow(wire, mustBeNew, usesNtlm ?? false);
    const carrier = (this.#carrier = loan.carrier);
    try {
      const signer = usesNtlm && !this.#mayGoUnsigned(wire) && this.#authenticator;
      return await (signer && carrier instanceof Http1Connection && !carrier.isSignedIn
        ? this.#signIn(carrier, wire, signer)
        : this.#exchange(carrier, wire));
    } catch (error) {
      this.#wasStale = carrier.wasStale;
      carrier.destroy();
      throw error;
    } finally {
      this.finished = carrier.finished.then(() => {
        this.#carrier = undefined;
        loan.giveBack();
      });
    }
  }

  #borrow(wire: WireRequest, mustBeNew: boolean, usesNtlm: boolean): Promise<Loan> {
    const { limits, cancellation, connector, pools, needsHttp1 } = this.#scope;
    const { idleTimeoutMs, connectTimeoutMs } = limits;
    const { url } = this.#request;
    const needs: ConnectionNeeds = {
      identity: this.#authenticator,
      mustBeNew: mustBeNew || wire.headers.has('upgrade'),
      idleTimeoutMs,
      cancellation,
      connect: () => connector.connect(wire, url, limits, cancellation.signal),
    };
    // NTLM signs in a whole connection, which HTTP/2 would share with others.
    if (usesNtlm || needsHttp1 || !connector.offersHttp2(wire, url))
      return pools.borrowConnection(connector.wayTo(wire, url), needs);
    const dial = (): Promise<Connection> =>
      connector.dialForHttp2(url, connectTimeoutMs, cancellation.signal);
    const negotiates = url.protocol === 'https:';
    const streamNeeds = { idleTimeoutMs, cancellation, connectTimeoutMs, negotiates, dial };
    return pools.borrowStream(url.origin, streamNeeds, needs);
  }

  /** NTLM opens without the body, which a path that needs no credentials would take as the request. */
  #mayGoUnsigned({ body }: WireRequest): boolean {
    return body !== undefined && !this.#wasChallenged;
  }

  #toWire(): WireRequest {
    const { url } = this.#request;
    const wire = toWireRequest(this.#request);
    for (const name in this.#propagation) wire.headers.set(name, this.#propagation[name] as string);
    const stored = this.#scope.cookies?.get(url);
    if (stored)
      wire.headers.set('cookie', [wire.headers.get('cookie'), stored].filter(Boolean).join('; '));
    return wire;
  }

  async #exchange(carrier: Carrier, wire: WireRequest): Promise<Reply> {
    const { limits, cancellation, cookies, connector } = this.#scope;
    // After signing, since the origin sees the target without what is added for a proxy.
    if (carrier instanceof Http1Connection) connector.address(wire, this.#request.url);
    const reply = await carrier.exchange(wire, limits.idleTimeoutMs, cancellation);
    if (isDebugging(connector.log)) {
      const { method, url } = this.#request;
      const fields = { method, origin: url.origin, path: url.pathname, status: reply.status };
      connector.log.debug({ connection: carrier.connection.info.id, ...fields }, 'got a response');
    }
    if (cookies)
      for (const field of reply.headers.getAll('set-cookie')) cookies.set(this.#request.url, field);
    // A server may sign a connection out again.
    if (reply.status === 401 && carrier instanceof Http1Connection) carrier.isSignedIn = false;
    return reply;
  }

  async #signIn(
    link: Http1Connection,
    wire: WireRequest,
    authenticator: Authenticator,
  ): Promise<Reply> {
    this.signedWith = 'ntlm';
    link.identity = authenticator;
    const opening = { ...this.#toWire(), body: undefined };
    opening.headers.set('authorization', `NTLM ${NEGOTIATE.toString('base64')}`).delete('expect');
    const reply = await this.#exchange(link, opening);
    const challenges = reply.headers.getAll('www-authenticate').flatMap(parseChallenges);
    const token = challenges.find(({ scheme }) => scheme === 'ntlm')?.token;
    if (reply.status !== 401 || token === undefined) {
      if (!wire.body || reply.status >= 300) return reply;
      throw new FerruleError(
        'HTTP_AUTH_FAILED',
        'The server took the opening of NTLM for the request, so the body was not sent.',
      );
    }
    await this.#waitBriefly(link.finished);
    if (!link.isFree)
      throw new FerruleError(
        'HTTP_AUTH_FAILED',
        'NTLM needs a connection that the server keeps alive.',
      );
    const answer = await authenticate(
      Buffer.from(token, 'base64'),
      authenticator.credentials,
      link.connection.info.tls?.peerCertificate,
    );
    wire.headers.set('authorization', `NTLM ${answer.toString('base64')}`).delete('expect');
    link.isSignedIn = true;
    return this.#exchange(link, wire);
  }

  #waitBriefly(work: Promise<void>): Promise<void> {
    const timeout = { clock: this.#scope.clock, ms: SKIP_WAIT_MS, error: () => new Error('late') };
    return waitFor(work, { timeout }).catch(() => {});
  }
}
