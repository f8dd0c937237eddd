import { Connection } from './connection.js';
import type { Fields, Message } from './link.js';

export { AppError } from './app-error.js';

type Id = number | string;

export interface SqlUpdate {
  statement: string;
  id?: Id;
  obj: Fields;
}

export interface StoredFile {
  id: Id;
  url: string;
  name: string;
  size: number;
  created: number;
  modified: number;
}

export interface ConfigItem {
  name: string;
  type: string;
  value?: string | number | boolean;
  min?: Id;
  max?: Id;
  options?: string[];
  password?: true;
  isSet?: boolean;
}

/** The messages of a declared app, as methods. It connects by itself. */
export class AppClient extends Connection {
  readonly #monitors = new Map<string, { name: string; handler(update: SqlUpdate): void }>();
  readonly #handlers = new Set<{ mt: string; handler(message: Message): void }>();
  #lastMonitor = 0;

  async insert(statement: string, args?: Fields): Promise<Id | undefined> {
    return (await this.request({ mt: 'SqlInsert', statement, args })).id as Id | undefined;
  }

  async exec<Row = Fields>(statement: string, args?: Fields): Promise<Row[]> {
    const rows: Row[] = [];
    await this.request({ mt: 'SqlExec', statement, args }, (message) => {
      const row: Fields = message;
      for (const key of ['mt', 'src', 'statement']) delete row[key];
      rows.push(row as Row);
    });
    return rows;
  }

  /** Lasts across reconnects. Returns the function that stops it. */
  monitor(name: string, handler: (update: SqlUpdate) => void): () => void {
    const src = `monitor-${++this.#lastMonitor}`;
    this.#monitors.set(src, { name, handler });
    this.send({ mt: 'SqlMonitor', src, name });
    return () => {
      if (this.#monitors.delete(src)) this.send({ mt: 'SqlMonitorStop', src });
    };
  }

  /** For what the server sends unasked. Returns the function that removes the handler. */
  on(mt: string, handler: (message: Message) => void): () => void {
    const entry = { mt, handler };
    this.#handlers.add(entry);
    return () => void this.#handlers.delete(entry);
  }

  /** Later changes come as `ConfigUpdate`, while this connection lasts. */
  async readConfig(): Promise<ConfigItem[]> {
    return (await this.request({ mt: 'ConfigRead', watch: true })).items as ConfigItem[];
  }

  async writeConfig(values: Fields): Promise<void> {
    await this.request({ mt: 'ConfigWrite', values });
  }

  /** All pages of them. The URLs hold while this connection lasts. */
  async listFiles(store: string, folder: Id): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    for (let more: unknown = 0; more !== undefined;) {
      const page = await this.request({ mt: 'DbFilesList', name: store, folder, more });
      files.push(...(page.files as StoredFile[]));
      more = page.more;
    }
    return files.map((file) => ({ ...file, url: new URL(file.url, this.url).href }));
  }

  upload(store: string, folder: Id, file: File): Promise<Id> {
    return this.#post({ dbfiles: store, folder: String(folder), name: file.name }, file);
  }

  async deleteFile(store: string, id: Id): Promise<void> {
    await this.#post({ dbfiles: store, del: String(id) });
  }

  protected override receive(message: Message): void {
    const monitor = this.#monitors.get(message.src ?? '');
    if (monitor && message.error !== undefined) reportError(new Error(String(message.error)));
    else if (monitor) monitor.handler(message as Message & SqlUpdate);
    for (const { mt, handler } of this.#handlers) if (mt === message.mt) handler(message);
  }

  protected override resume(): void {
    for (const [src, { name }] of this.#monitors) this.send({ mt: 'SqlMonitor', src, name });
  }

  async #post(fields: Record<string, string>, body?: Blob): Promise<Id> {
    const query = new URLSearchParams({ ...fields, key: this.info?.sessionKey ?? '' });
    return ((await this.fetch(`?${query}`, { method: 'POST', body })) as { id: Id }).id;
  }
}
