import type { CloseOptions } from '@ferrule/base';
import type { Connection } from './connection.js';

/** Connections that are shut down together. Each leaves the group when it closes. */
export class ConnectionGroup {
  readonly #connections = new Set<Connection<unknown, never>>();

  add(connection: Connection<unknown, never>): void {
    this.#connections.add(connection);
    connection.listen({ onClose: () => this.#connections.delete(connection) });
  }

  async shutdown(options?: CloseOptions): Promise<void> {
    await Promise.all([...this.#connections].map((connection) => connection.shutdown(options)));
  }
}
