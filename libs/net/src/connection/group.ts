import type { CloseOptions } from '@ferrule/base';
import { LinkedList } from '@ferrule/base/internal';
import type { Connection } from './connection.js';

type Member = Connection<unknown, never>;

/** A connection's place in a group. It takes less memory than an entry in a set. */
export interface Membership {
  readonly members: LinkedList<Membership>;
  readonly member: Member;
  /** Its place in the group that it joined before this one. */
  readonly other: Membership | undefined;
  earlier: Membership | undefined;
  later: Membership | undefined;
}

/** Connections that are shut down together. Each leaves the group when it closes. */
export class ConnectionGroup {
  readonly #members = new LinkedList<Membership>();

  add(connection: Member): void {
    connection.join(this.#members);
  }

  async shutdown(options?: CloseOptions): Promise<void> {
    const connections = new Set<Member>();
    for (let each = this.#members.first; each; each = each.later) connections.add(each.member);
    await Promise.all([...connections].map((connection) => connection.shutdown(options)));
  }
}

export function enterGroup(
  members: Membership['members'],
  member: Member,
  other: Membership | undefined,
): Membership {
  const membership = { members, member, other, earlier: undefined, later: undefined };
  members.append(membership);
  return membership;
}

export function leaveGroups(latest: Membership | undefined): void {
  for (let each = latest; each; each = each.other) each.members.remove(each);
}
