import { backOffMs, sleep } from '@ferrule/base/internal';
import type { CallScope } from '../attempt.js';
import type { OutgoingRequest } from '../outgoing-request.js';
import { checkRepeatable } from '../redirect.js';
import type { UnprocessedError } from './stream-failure.js';

const MAX_REFUSALS = 8;
// Others were served on each of these connections, so this request moves up.
const MAX_RETIRED_CONNECTIONS = 1000;

/** Decides whether and when a request that a server has not acted on is sent again. */
export class Resends {
  readonly #scope: CallScope;
  #refusals = 0;
  #retirements = 0;

  constructor(scope: CallScope) {
    this.#scope = scope;
  }

  /** Resolves when the request is to go again. */
  async prepare(error: UnprocessedError, request: OutgoingRequest): Promise<void> {
    const { clock, cancellation } = this.#scope;
    checkRepeatable(request, 'the server has refused it');
    if (error.why === 'needs-http1') this.#scope.needsHttp1 = true;
    else if (error.why === 'retired') {
      if (++this.#retirements > MAX_RETIRED_CONNECTIONS) throw error;
    } else if (this.#refusals === MAX_REFUSALS) throw error;
    else await sleep(clock, backOffMs(this.#refusals++, 10, 1000), cancellation.signal);
  }
}
