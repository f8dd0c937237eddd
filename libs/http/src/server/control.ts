import type { Logger } from '@ferrule/base';
import type { Connection } from '@ferrule/net';
import type { HttpRequest } from './request.js';
import type { HttpResponse } from './response.js';

/** The protocol that a connection was upgraded to. */
export interface Upgraded {
  readonly signal: AbortSignal;
  /** Ends it because its client is no longer allowed to have it. */
  revoke(): void;
}

/** What Ferrule's other libraries may do with a request that is under way. */
export interface ExchangeControl {
  readonly response: HttpResponse;
  readonly log: Logger;
  readonly canUpgrade: boolean;
  /** Runs before the head of the response leaves, and may still change it. */
  beforeCommit(hook: () => Promise<void>): void;
  /** Takes the connection over, if the status is still 101 when the handlers have settled. */
  upgradeWith(takeOver: (connection: Connection) => Upgraded): void;
  whenUpgraded(callback: (upgraded: Upgraded) => void): void;
}

export function controlOf(request: HttpRequest<unknown>): ExchangeControl {
  return request.exchange;
}
