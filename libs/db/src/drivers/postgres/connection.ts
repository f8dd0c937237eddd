import type { Connection } from '@ferrule/net';
import type pg from 'pg';
import { DatabaseError, tooManyRows } from '../../error.js';
import type {
  ConnectionEvents,
  DriverConnection,
  DriverCursor,
  DriverRequest,
  DriverResult,
  Statement,
  TransactionOptions,
} from '../driver.js';
import { standardLevel } from '../isolation.js';
import { MAX_DROPPED_ROWS, ServerConnection } from '../network/server-connection.js';
import type { Route } from '../network/server-socket.js';
import { Exchange, Question, StatementExchange, type Execution } from './exchange.js';
import { GuestExchange, type Guest, type RowLimit } from './guest.js';
import { Plans, type PoolFindings } from './plans.js';
import { refuseSessionState, warnOfPooler } from './pooler.js';
import type { PostgresSettings } from './settings.js';
import { createClient } from './sign-in.js';
import { reachPostgres } from './tls-request.js';
import type { Wire } from './wire.js';

interface Setting {
  route: Route;
  settings: PostgresSettings;
  findings: PoolFindings;
  events: ConnectionEvents;
}

type Work = Omit<Execution, 'plans' | 'plan' | 'mustParse'> & { fetchSize?: number };

const CANCEL_REQUEST = 80_877_102;
const MAY_CHANGE_SCHEMA = /\b(create|alter|drop|discard|deallocate|search_path)\b/i;
// What a plan that no longer fits its tables fails with, before anything has run.
const STALE_PLAN = /^(0A000|26000|42|22)/;
const NO_SUCH_STATEMENT = '26000';

export class PostgresConnection extends ServerConnection implements DriverConnection {
  readonly native: pg.Client;
  readonly signIn: () => Promise<void>;
  version = '';
  readonly #route: Route;
  readonly #wire: Wire;
  readonly #plans: Plans;
  readonly #findings: PoolFindings;
  readonly #hasTransactionPooler: boolean;
  #hasProxy = false;
  #key = { processID: 0, secretKey: 0 };
  /** Idle, in a transaction, or in a failed one. */
  #status: 'I' | 'T' | 'E' = 'I';
  #transactions = 0;
  #schemaChange: 'none' | 'running' | 'uncommitted' = 'none';
  /** The first is being answered; any others have been sent ahead. */
  readonly #running: Exchange[] = [];
  /** Statements that cannot be sent ahead, and wait for those to end. */
  readonly #waiting: (() => void)[] = [];

  constructor(socket: Connection, { route, settings, findings, events }: Setting) {
    super(socket, events);
    const { client, signIn } = createClient(this.stream, socket, settings, route.target);
    this.native = client;
    this.signIn = signIn;
    this.#route = route;
    this.#findings = findings;
    this.#hasTransactionPooler = settings.hasTransactionPooler;
    this.#plans = new Plans(route.context.maxCachedStatements, findings);
    this.#wire = client.connection as unknown as Wire;
    client.on('error', (error) => this.lose(error));
    client.on('notification', ({ channel, payload = '' }) =>
      events.onNotification?.(channel, payload),
    );
    client.on('notice', ({ message }) => route.context.log.debug({ notice: message }, 'notice'));
    // pg passes none of these on. They are heard first, before it starts on its next query.
    this.#wire
      .on('readyForQuery', ({ status }: { status: 'I' | 'T' | 'E' }) => this.#onReady(status))
      .on('parameterDescription', ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
        if (this.#current?.isSent) this.#current.handleParameters(dataTypeIDs);
      })
      .on('bindComplete', () => this.#current?.isSent && this.#current.handleBound())
      .on('backendKeyData', (key: { processID: number; secretKey: number }) => (this.#key = key))
      .on('parameterStatus', (status: Record<string, string>) => {
        if (status.parameterName === 'server_version') this.version = status.parameterValue ?? '';
      });
  }

  get inTransaction(): boolean {
    return this.#status !== 'I' && this.isOpen;
  }

  /** A pooler may hand the server on as soon as one statement is over, in the middle of the next. */
  get canPipeline(): boolean {
    return !this.#hasProxy || this.inTransaction;
  }

  /** A proxy that shares connections gives out a process id of its own. */
  async lookForProxy(): Promise<void> {
    this.#hasProxy =
      this.#hasTransactionPooler ||
      Number((await this.ask('select pg_backend_pid()'))[0]) !== this.#key.processID;
  }

  /** The row of a statement of the driver's own, as text. */
  async ask(text: string): Promise<(string | null)[]> {
    const question = new Question(this.#wire, text);
    await this.#exchange(question);
    return question.row;
  }

  async execute({ statement, values, maxRows, signal }: DriverRequest): Promise<DriverResult> {
    const holdsCommit = statement.isReturning;
    const { columns, rows, tag } = await this.#limited(maxRows, signal, ({ onDropRow }) =>
      this.#start(statement, { values, maxRows, holdsCommit, onDropRow }),
    );
    const count = statement.kind === 'read' ? undefined : /^(?:IN|UP|DE|ME).* (\d+)$/.exec(tag);
    return { columns, rows, rowsChanged: Number(count?.[1] ?? 0), lastRowId: undefined };
  }

  /** Runs what pg's client could. The guest hears of its own outcome, unless it was never sent. */
  async host(guest: Guest, text: string, maxRows: number, signal?: AbortSignal): Promise<void> {
    this.#notice(text);
    // Behind a pooler, the name may be that of another client's statement.
    if (this.#hasProxy && guest.text) guest.name = undefined;
    const { name } = guest;
    try {
      await this.#limited(maxRows, signal, (limit) =>
        this.#exchange(new GuestExchange(this.#wire, guest, limit)),
      );
    } catch (error) {
      // pg's pool would close the connection, which is how it gets over a changed table.
      if (name && error instanceof DatabaseError && STALE_PLAN.test(error.sqlState)) {
        this.#wire.close({ type: 'S', name });
        this.#wire.parsedStatements[name] = undefined;
      }
      throw error;
    }
  }

  async script(text: string, signal?: AbortSignal): Promise<void> {
    this.#notice(text);
    const work = this.#exchange(new Exchange(this.#wire, text));
    await (signal ? this.canceller.watch(work, signal) : work);
  }

  async prepare(statement: Statement): Promise<void> {
    await this.#start(statement, { values: undefined, maxRows: 0, holdsCommit: false });
  }

  /** The server is told with the next statement. */
  clearStatements(): void {
    this.#plans.clear();
  }

  openCursor(statement: Statement, values: readonly unknown[]): DriverCursor {
    let cursor: StatementExchange | undefined;
    const read = async (fetchSize: number): Promise<Pick<DriverResult, 'columns' | 'rows'>> => {
      const work = { values, fetchSize, maxRows: Infinity, holdsCommit: false };
      if (!cursor) cursor = await this.#start(statement, work);
      else if (cursor.isSuspended) await this.#exchange(cursor, () => cursor?.fetch());
      return { columns: cursor.columns, rows: cursor.rows.splice(0) };
    };
    return {
      read: (count, signal) => (signal ? this.canceller.watch(read(count), signal) : read(count)),
      close: async () => {
        if (!(this.#current instanceof StatementExchange) || !this.#current.isSuspended) return;
        const exchange = this.#current;
        this.#wire.close({ type: 'P', name: '' });
        await this.#exchange(exchange, () => exchange.sync());
      },
    };
  }

  begin({ isolation, readOnly }: TransactionOptions): Promise<void> {
    const level = isolation ? ` isolation level ${standardLevel(isolation)}` : '';
    return this.script(`begin${level}${readOnly ? ' read only' : ''}`);
  }

  async commit(): Promise<void> {
    // The server would roll back, and report success.
    if (this.#status !== 'E') return this.script('commit');
    throw new DatabaseError(
      '25P02',
      'A statement of the transaction failed, so all is rolled back. To go on after a failure, ' +
        'run that statement in a nested transaction.',
    );
  }

  rollback(): Promise<void> {
    return this.script('rollback');
  }

  ping(): Promise<void> {
    return this.script('');
  }

  protected get isBusy(): boolean {
    return this.#current !== undefined;
  }

  // The server closes this connection once it has passed the request on.
  protected cancel(signal: AbortSignal): Promise<void> {
    const request = Buffer.alloc(16);
    [16, CANCEL_REQUEST, this.#key.processID, this.#key.secretKey].forEach((number, i) =>
      request.writeInt32BE(number, i * 4),
    );
    return reachPostgres(this.#route, signal, async (socket) => {
      socket.send(request);
      await new Promise((over) =>
        socket.listen({ onData() {}, onEnd: () => over(0), onClose: over }),
      );
      socket.destroy();
    });
  }

  protected failWork(error: Error): void {
    for (const exchange of this.#running.splice(0)) exchange.finish(error);
    for (const wake of this.#waiting.splice(0)) wake();
  }

  protected sayGoodbye(): void {
    this.native.end().catch(() => {});
  }

  get #current(): Exchange | undefined {
    return this.#running[0];
  }

  /** Looks at a script before it is sent. */
  #notice(text: string): void {
    if (this.#hasTransactionPooler) refuseSessionState(text);
    if (MAY_CHANGE_SCHEMA.test(text)) this.#schemaChange = 'running';
  }

  /** Cancels the work when the signal aborts, or when it goes on far beyond its rows. */
  async #limited<T>(
    maxRows: number,
    signal: AbortSignal | undefined,
    start: (limit: RowLimit) => Promise<T>,
  ): Promise<T> {
    let stopping: Promise<void> | undefined;
    const onDropRow = (dropped: number): void => {
      const isAlone = this.#running.length + this.#waiting.length === 1;
      if (dropped >= MAX_DROPPED_ROWS && isAlone)
        stopping ??= this.canceller.stop(work, tooManyRows(maxRows));
    };
    const work = start({ maxRows, onDropRow });
    try {
      return await (signal ? this.canceller.watch(work, signal) : work);
    } finally {
      if (stopping) await stopping;
    }
  }

  /** Runs until the statement has ended, or its cursor has its first rows. */
  async #start(statement: Statement, work: Work): Promise<StatementExchange> {
    let plan = this.#plans.for(statement.text);
    while (this.#current && !(plan.types && this.#running.at(-1)?.isComplete)) {
      await new Promise<void>((wake) => this.#waiting.push(wake));
      plan = this.#plans.for(statement.text);
    }
    if (this.#hasTransactionPooler && !plan.types) refuseSessionState(statement.text);
    const { inTransaction } = this;
    // A stale plan would fail the whole transaction, so each parses its statements anew.
    const mustParse =
      !plan.types || !plan.name || (inTransaction && plan.parsedIn !== this.#transactions);
    const exchange = new StatementExchange(this.#wire, {
      plans: this.#plans,
      plan,
      mustParse,
      ...work,
    });
    exchange.fetchSize = work.fetchSize ?? 0;
    if (mustParse && inTransaction) plan.parsedIn = this.#transactions;
    if (statement.kind === 'schema') this.#schemaChange = 'running';
    try {
      await this.#exchange(exchange);
      return exchange;
    } catch (error) {
      if (exchange.isBound) throw error;
      this.#plans.forget(plan);
      const isStale = error instanceof DatabaseError && STALE_PLAN.test(error.sqlState);
      if (mustParse || inTransaction || !isStale) throw error;
      if (error.sqlState === NO_SUCH_STATEMENT && this.#hasProxy) this.#stopNamingStatements();
      return this.#start(statement, work);
    }
  }

  #stopNamingStatements(): void {
    if (this.#findings.losesStatements) return;
    this.#findings.losesStatements = true;
    this.#findings.schemaChanges++;
    warnOfPooler();
  }

  async #exchange(exchange: Exchange, resume?: () => void): Promise<void> {
    this.checkOpen();
    const answered = exchange.answered();
    if (resume) resume();
    else if (this.#running.push(exchange) === 1) this.native.query(exchange);
    else exchange.submit();
    await answered;
    if (exchange.failure) throw exchange.failure;
  }

  #onReady(status: 'I' | 'T' | 'E'): void {
    this.#status = status;
    if (status === 'I') this.#transactions++;
    // Counted now for this connection, and again at the commit, when the others can see it.
    if (this.#schemaChange === 'running' || (this.#schemaChange !== 'none' && status === 'I')) {
      this.#findings.schemaChanges++;
      this.#schemaChange = status === 'I' ? 'none' : 'uncommitted';
    }
    if (!this.#current?.isSent) return;
    this.#running.shift()?.finish();
    if (this.#current) this.native.query(this.#current);
    else for (const wake of this.#waiting.splice(0)) wake();
  }
}
