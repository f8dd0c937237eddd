import type { CloseOptions } from '@ferrule/base';
import type { Connection } from './connection.js';

type Member = Connection<unknown, never>;

/** Connections that are shut down together. Each leaves the group when it closes. */
export class ConnectionGroup {
  readonly #connections = new Set<Member>();

  add(connection: Member): void {
    this.#connections.add(connection);
    connection.listen(new Membership(this.#connections, connection));
  }

  async shutdown(options?: CloseOptions): Promise<void> {
    await Promise.all([...this.#connections].map((connection) => connection.shutdown(options)));
  }
}

// A third of the size of a closure and the object that holds it.
class Membership {
  readonly #group: Set<Member>;
  readonly #member: Member;

  constructor(group: Set<Member>, member: Member) {
    this.#group = group;
    this.#member = member;
  }

  onClose(): void {
    this.#group.delete(this.#member);
  }
}
