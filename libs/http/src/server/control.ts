import type { Clock, Logger } from '@ferrule/base';
import type { CallDetails } from '@ferrule/base/internal';
import type { HttpRequest } from './request/request.js';
import type { ChooseEncoder } from './response/output.js';
import type { HttpResponse } from './response/response.js';
import type { Upgrade, Upgraded } from './wire.js';

/** What Ferrule's middleware and other libraries may do with a request that is under way. */
export interface ExchangeControl {
  readonly response: HttpResponse;
  readonly log: Logger;
  readonly clock: Clock;
  readonly canUpgrade: boolean;
  /** Runs before the head of the response leaves, and may still change it. */
  beforeCommit(hook: () => Promise<void>): void;
  /** Set by a response that would otherwise outlast the server. */
  onShutdown: (() => void) | undefined;
  /** For a conversation, whose client may say nothing for as long as it likes. */
  allowSilentBody(): void;
  /** Tells diagnostics which procedure the request calls, and later how that ended. */
  describeCall(call: CallDetails): void;
  encodeWith(choose: ChooseEncoder | undefined): void;
  /** Takes the connection over, if the status is still 101 when the handlers have settled. */
  upgradeWith(upgrade: Upgrade): void;
  whenUpgraded(callback: (upgraded: Upgraded) => void): void;
}

export function controlOf(request: HttpRequest<unknown>): ExchangeControl {
  return request.exchange;
}
