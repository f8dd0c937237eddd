import { FerruleError } from '@ferrule/base';
import { Attempt, type CallScope } from './attempt.js';
import type { Authenticators } from './auth/authenticator.js';
import { Resends } from './http2/resends.js';
import { UnprocessedError } from './http2/stream-failure.js';
import type { OutgoingRequest } from './outgoing-request.js';
import { checkRepeatable, isRedirect, redirected } from './redirect.js';
import type { Reply } from './round-trip.js';

export interface Answer {
  request: OutgoingRequest;
  attempt: Attempt;
  reply: Reply;
}

// An unknown scheme, a new nonce, and one that went stale on the way.
const MAX_CHALLENGES = 3;

/** Sees a request through redirects, challenges and a dead connection, to its final reply. */
export class Call {
  readonly #scope: CallScope;
  readonly #authenticators: Authenticators;

  constructor(scope: CallScope, authenticators: Authenticators) {
    this.#scope = scope;
    this.#authenticators = authenticators;
  }

  async run(first: OutgoingRequest, redirect: 'follow' | 'manual' | 'error'): Promise<Answer> {
    const { maxRedirects } = this.#scope.limits;
    for (let request = first, count = 0; ; count++) {
      const answer = await this.#sendSigned(request);
      if (redirect === 'manual' || !isRedirect(answer.reply)) return answer;
      await answer.attempt.skipBody();
      if (redirect === 'error')
        throw new FerruleError(
          'HTTP_REDIRECTED',
          'The server redirected, and redirect is set to error.',
        );
      if (count >= maxRedirects) {
        throw new FerruleError(
          'HTTP_TOO_MANY_REDIRECTS',
          `The server redirected more than ${maxRedirects} times. It may be in a loop.`,
        );
      }
      request = redirected(request, answer.reply);
    }
  }

  async #sendSigned(request: OutgoingRequest): Promise<Answer> {
    const { url, auth, headers } = request;
    const authenticator =
      auth && !headers.has('authorization')
        ? this.#authenticators.for(url.origin, auth)
        : undefined;
    const answered = new Set<string>();
    for (let count = 0; ; count++) {
      const answer = await this.#sendOnLiveConnection(
        () => new Attempt(this.#scope, request, authenticator, count > 0),
        request,
      );
      const { reply, attempt } = answer;
      // What was signed with an old nonce deserves another try; what was refused outright does not.
      if (attempt.signedWith && (count > 0 || attempt.signedWith !== 'digest'))
        answered.add(attempt.signedWith);
      const asked = reply.status === 401 ? authenticator?.learn(reply.headers) : undefined;
      if (asked === undefined || answered.has(asked) || count === MAX_CHALLENGES) return answer;
      await attempt.skipBody();
      checkRepeatable(request, 'a challenge for credentials');
      // Meanwhile, another request may have been challenged for another realm.
      authenticator?.learn(reply.headers);
    }
  }

  async #sendOnLiveConnection(
    newAttempt: () => Attempt,
    request: OutgoingRequest,
  ): Promise<Answer> {
    let resends: Resends | undefined;
    for (let mustBeNew = false; ;) {
      const attempt = newAttempt();
      try {
        return { request, attempt, reply: await attempt.send(mustBeNew) };
      } catch (error) {
        if (error instanceof UnprocessedError)
          await (resends ??= new Resends(this.#scope)).prepare(error, request);
        else if (!mustBeNew && attempt.mayRetryAfter(error)) mustBeNew = true;
        else throw error;
      }
    }
  }
}
