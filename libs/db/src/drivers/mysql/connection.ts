import { toDuplex } from '@ferrule/net';
import type mysql from 'mysql2';
import { DatabaseError, lostError, tooManyRows } from '../../error.js';
import { tokenize } from '../../statements/tokens.js';
import type {
  ConnectionEvents,
  DriverConnection,
  DriverCursor,
  DriverRequest,
  DriverResult,
  DriverRows,
  Statement,
  TransactionOptions,
} from '../driver.js';
import { standardLevel } from '../isolation.js';
import { MAX_DROPPED_ROWS, ServerConnection } from '../network/server-connection.js';
import type { Route } from '../network/server-socket.js';
import { Command } from './command.js';
import { createClient, reachMysql, type MysqlSocket, type SignInOptions } from './sign-in.js';
import { Statements } from './statements.js';

const IN_TRANSACTION = 0x0001;
// The server also closes the connection after a statement that was too large.
const HANGS_UP = /^(08|54000)/;
const CHANGES_COLUMNS = /\b(alter|drop|rename)\s+(temporary\s+)?table\b/i;

export class MysqlConnection extends ServerConnection implements DriverConnection {
  readonly native: mysql.Connection;
  readonly signIn: () => Promise<void>;
  version = '';
  readonly #route: Route;
  readonly #options: SignInOptions;
  readonly #statements: Statements;
  #current: Command | undefined;

  constructor(socket: MysqlSocket, route: Route, options: SignInOptions, events: ConnectionEvents) {
    super(socket.connection, events);
    const { client, signIn } = createClient(this.stream, socket, route, options);
    this.native = client;
    this.signIn = signIn;
    this.#route = route;
    this.#options = options;
    this.#statements = new Statements(client, route.context.maxCachedStatements);
    client.on('error', (error: Error) => this.lose(error));
    client.on('connect', ({ serverVersion }: { serverVersion: string }) => {
      // MariaDB puts this in front, for the sake of old clients.
      this.version = serverVersion.replace(/^5\.5\.5-/, '');
    });
  }

  get inTransaction(): boolean {
    const { serverStatus } = this.native as unknown as { serverStatus: number };
    return this.isOpen && (serverStatus & IN_TRANSACTION) !== 0;
  }

  async execute(request: DriverRequest): Promise<DriverResult> {
    const { kind, isReturning, text } = request.statement;
    if (isReturning) return this.#executeRevocably(request);
    const result = await this.#keepingTransaction(text, () => this.#execute(request));
    if (kind !== 'insert') result.lastRowId = undefined;
    if (kind === 'schema') result.rowsChanged = 0;
    return result;
  }

  script(text: string, signal?: AbortSignal): Promise<void> {
    return this.#keepingTransaction(text, async () => {
      // The server refuses a script that is empty.
      if (/[^\s;]/.test(text)) await this.#query(text, signal);
    });
  }

  prepare({ text }: Statement): Promise<void> {
    const command = this.#newCommand();
    this.#statements.prepare(text, command);
    return this.#outcome(command);
  }

  clearStatements(): void {
    this.#statements.clear();
  }

  /** MySQL sends rows as fast as they are read, so the cursor is the socket's back-pressure. */
  openCursor(statement: Statement, values: readonly unknown[]): DriverCursor {
    const command = this.#sendStatement(statement, values);
    const { result } = command;
    let wanted = 0;
    let onEnough = (): void => {};
    command.onRow = () => {
      if (result.rows.length + 1 === wanted) {
        this.native.pause();
        onEnough();
      }
      return true;
    };
    void command.ended.then(() => onEnough());
    const read = async (count: number): Promise<DriverRows> => {
      wanted = count;
      if (!command.isOver)
        await new Promise<void>((resolve) => ((onEnough = resolve), this.native.resume()));
      if (command.failure) await this.#outcome(command);
      return { columns: result.columns, rows: result.rows.splice(0) };
    };
    return {
      read: async (count, signal) => {
        const rows = await (signal ? this.canceller.watch(read(count), signal) : read(count));
        signal?.throwIfAborted();
        return rows;
      },
      close: async () => {
        command.onRow = () => false;
        this.native.resume();
        if (!command.isOver) await this.canceller.stop(command.ended, lostError());
      },
    };
  }

  async begin({ isolation, readOnly }: TransactionOptions): Promise<void> {
    const level = isolation ? `set transaction isolation level ${standardLevel(isolation)}; ` : '';
    await this.#query(`${level}start transaction${readOnly ? ' read only' : ''}`);
  }

  async commit(): Promise<void> {
    await this.#query('commit');
  }

  async rollback(): Promise<void> {
    await this.#query('rollback');
  }

  async ping(): Promise<void> {
    await this.#query('do 0');
  }

  protected get isBusy(): boolean {
    return this.#current?.isOver === false;
  }

  protected cancel(signal: AbortSignal): Promise<void> {
    return reachMysql(this.#route, signal, async (socket) => {
      const stream = toDuplex(socket.connection);
      const { client, signIn } = createClient(stream, socket, this.#route, this.#options);
      client.on('error', () => {});
      await signIn();
      await client.promise().query(`kill query ${this.native.threadId}`);
      client.end();
      void socket.connection.close();
    });
  }

  protected failWork(error: Error): void {
    this.#current?.finish(error);
  }

  protected sayGoodbye(): void {
    this.native.end();
  }

  async #execute({ statement, values, maxRows, signal }: DriverRequest): Promise<DriverResult> {
    const command = this.#sendStatement(statement, values);
    let stopping: Promise<void> | undefined;
    let count = 0;
    command.onRow = () => {
      if (++count > maxRows) command.failure ??= tooManyRows(maxRows);
      if (count === maxRows + MAX_DROPPED_ROWS)
        stopping = this.canceller.stop(command.ended, tooManyRows(maxRows));
      return count <= maxRows;
    };
    await this.#outcome(command, signal, () => stopping);
    // An interrupted `sleep` or `get_lock` ends with a result, and that is not the true one.
    if (statement.kind === 'read') signal?.throwIfAborted();
    return command.result;
  }

  /** A write whose rows are refused must not stand. */
  async #executeRevocably(request: DriverRequest): Promise<DriverResult> {
    const { inTransaction } = this;
    await this.#query(inTransaction ? 'savepoint ferrule' : 'begin');
    try {
      const result = await this.#execute(request);
      if (!inTransaction) await this.commit();
      return { ...result, rowsChanged: result.rows.length };
    } catch (error) {
      if (this.inTransaction) await this.#query(inTransaction ? 'rollback to ferrule' : 'rollback');
      throw error;
    }
  }

  /** A change of the schema commits. What follows it should be a transaction still. */
  async #keepingTransaction<T>(text: string, work: () => Promise<T>): Promise<T> {
    const { inTransaction } = this;
    if (CHANGES_COLUMNS.test(text)) this.#statements.clear();
    const result = await work();
    if (inTransaction && !this.inTransaction && !endsTransaction(text)) await this.#query('begin');
    return result;
  }

  #query(text: string, signal?: AbortSignal): Promise<void> {
    const command = this.#sendText(text);
    command.onRow = () => false;
    return this.#outcome(command, signal);
  }

  #sendStatement(statement: Statement, values: readonly unknown[]): Command {
    const command = this.#newCommand();
    this.#statements.run(statement, values, command);
    return command;
  }

  #sendText(text: string): Command {
    const command = this.#newCommand();
    command.follow(this.native.query(text));
    return command;
  }

  #newCommand(): Command {
    this.checkOpen();
    return (this.#current = new Command());
  }

  async #outcome(command: Command, signal?: AbortSignal, stopping?: () => unknown): Promise<void> {
    const work = command.ended.then(() =>
      command.failure ? Promise.reject(command.failure) : undefined,
    );
    try {
      await (signal ? this.canceller.watch(work, signal) : work);
    } catch (error) {
      await stopping?.();
      if (error instanceof DatabaseError && HANGS_UP.test(error.sqlState)) this.lose(error);
      // An error does not say whether it has ended the transaction, as a deadlock does.
      if (this.inTransaction) await this.#sendText('do 0').ended;
      throw error;
    }
  }
}

/** Only as the first word of a statement: a column or a comment may be called so too. */
function endsTransaction(script: string): boolean {
  const words = tokenize(script, { engine: 'mysql', syntax: 'mysql' }).map(({ text }) => text);
  return words.some(
    (word, i) => /^(commit|rollback)$/i.test(word) && (words[i - 1] ?? ';') === ';',
  );
}
