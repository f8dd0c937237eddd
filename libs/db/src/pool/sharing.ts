import { systemClock } from '@ferrule/base/internal';
import type { Link } from './link.js';

// These bound how many calls a read can hold up if for once it is slow, and keep later ones away.
const MAX_SHARERS = 15;
const OPEN_FOR_MS = 1;

/** Lets quick reads that would have to wait go out behind another, in the same write. */
export class Sharing {
  /** Of the borrowers who are not the first of their connection. */
  count = 0;
  #link: Link | undefined;
  #openedAt = 0;

  /** The link has just been lent for a quick read. False if its engine takes one at a time. */
  open(link: Link): boolean {
    if (!link.connection.canPipeline) return false;
    this.#link = link;
    this.#openedAt = systemClock.monotonic();
    return true;
  }

  join(): Link | undefined {
    const link = this.#link;
    if (!link?.connection.isOpen || link.sharers === MAX_SHARERS) return undefined;
    if (systemClock.monotonic() - this.#openedAt > OPEN_FOR_MS) return undefined;
    link.sharers++;
    this.count++;
    return link;
  }

  /** Whether others still use the link. */
  leave(link: Link): boolean {
    if (link === this.#link) this.#link = undefined;
    if (link.sharers === 0) return false;
    link.sharers--;
    this.count--;
    return true;
  }
}
