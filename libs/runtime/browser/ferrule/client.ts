import { AppError, readAnswer } from './app-error.js';
import { Connection } from './connection.js';
import type { Fields, Message } from './request-socket.js';
import { sendFile, type UploadOptions } from './send-file.js';

export { AppError } from './app-error.js';

type Id = number | string;

export interface SqlUpdate {
  statement: string;
  id?: Id;
  obj: Fields;
}

/** What a monitor reports of a file store that names it. */
export interface FilesUpdate {
  mt: 'DbFilesUpdate';
  name: string;
  change: 'added' | 'deleted';
  folder: Id;
  id: Id;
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
  readonly #monitors = new Map<string, { name: string; handler(update: unknown): void }>();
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
  monitor<Update = SqlUpdate>(name: string, handler: (update: Update) => void): () => void {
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

  async upload(store: string, folder: Id, file: File, options: UploadOptions = {}): Promise<Id> {
    // A browser that is refused while it is still sending may report only a broken connection.
    const maxBytes = this.info?.limits.maxFileBytes ?? Infinity;
    if (file.size > maxBytes)
      throw new AppError('HTTP_PAYLOAD_TOO_LARGE', `A file may have at most ${maxBytes} bytes.`);
    const url = this.#filesUrl({ dbfiles: store, folder: String(folder), name: file.name });
    return ((await readAnswer(await sendFile(url, file, options))) as { id: Id }).id;
  }

  async deleteFile(store: string, id: Id): Promise<void> {
    await this.fetch(this.#filesUrl({ dbfiles: store, del: String(id) }).href, { method: 'POST' });
  }

  protected override receive(message: Message): void {
    const monitor = this.#monitors.get(message.src ?? '');
    if (monitor && message.error !== undefined) reportError(new Error(String(message.error)));
    else if (monitor) monitor.handler(message);
    for (const { mt, handler } of this.#handlers) if (mt === message.mt) handler(message);
  }

  protected override resume(): void {
    for (const [src, { name }] of this.#monitors) this.send({ mt: 'SqlMonitor', src, name });
  }

  #filesUrl(fields: Record<string, string>): URL {
    const query = new URLSearchParams({ ...fields, key: this.info?.sessionKey ?? '' });
    return new URL(`?${query}`, this.url);
  }
}
