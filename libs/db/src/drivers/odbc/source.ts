import type { DriverResult } from '../driver.js';
import { checked, fromWide, toWide, type Handle, type OdbcFunctions } from './c-api.js';
import type { CancelGate } from './cancel-gate.js';
import { SQL } from './constants.js';
import type { Calls, Parameter, Source } from './protocol.js';
import { OdbcStatement } from './statement.js';

const ODBC_3 = 3;
const INFO_BYTES = 512;

/** The connection to a data source, on its thread. */
export class OdbcSource implements Calls {
  readonly #odbc: OdbcFunctions;
  readonly #gate: CancelGate;
  readonly #environment: Handle;
  readonly #connection: Handle;
  #statement: OdbcStatement | undefined;
  /** The level to return to, while a transaction has another. */
  #usualIsolation: number | undefined;

  constructor(odbc: OdbcFunctions, gate: CancelGate) {
    this.#odbc = odbc;
    this.#gate = gate;
    this.#environment = this.#allocate(SQL.HANDLE_ENV, null);
    odbc.SetEnvAttr(this.#environment, SQL.ATTR_ODBC_VERSION, ODBC_3, 0);
    this.#connection = this.#allocate(SQL.HANDLE_DBC, this.#environment);
  }

  get isLost(): boolean {
    try {
      return this.#get(SQL.ATTR_CONNECTION_DEAD) === 1;
    } catch {
      // Not every driver can tell.
      return false;
    }
  }

  connect(text: string, timeoutMs: number): Source {
    if (timeoutMs < 2 ** 31) this.#set(SQL.ATTR_LOGIN_TIMEOUT, Math.ceil(timeoutMs / 1000));
    const noAnswer = [null, 0, Buffer.alloc(2), SQL.DRIVER_NOPROMPT];
    this.#check(
      this.#odbc.DriverConnectW(this.#connection, null, toWide(text), text.length, ...noAnswer),
    );
    const statement = this.#allocate(SQL.HANDLE_STMT, this.#connection);
    this.#statement = new OdbcStatement(this.#odbc, statement, this.#gate);
    return { name: this.#info(SQL.DBMS_NAME), version: this.#info(SQL.DBMS_VER), statement };
  }

  start(text: string, parameters: Parameter[], count: number): DriverResult {
    return (this.#statement as OdbcStatement).start(text, parameters, count);
  }

  fetch(count: number): DriverResult {
    return (this.#statement as OdbcStatement).fetch(count);
  }

  check(text: string): void {
    this.#statement?.check(text);
  }

  closeCursor(): void {
    this.#statement?.close();
  }

  begin(isolation: number | undefined): void {
    if (isolation !== undefined) {
      this.#usualIsolation = this.#get(SQL.ATTR_TXN_ISOLATION);
      this.#set(SQL.ATTR_TXN_ISOLATION, isolation);
    }
    this.#set(SQL.ATTR_AUTOCOMMIT, 0);
  }

  end(isCommit: boolean): void {
    const outcome = isCommit ? SQL.COMMIT : SQL.ROLLBACK;
    this.#check(this.#odbc.EndTran(SQL.HANDLE_DBC, this.#connection, outcome));
    this.#set(SQL.ATTR_AUTOCOMMIT, 1);
    if (this.#usualIsolation) this.#set(SQL.ATTR_TXN_ISOLATION, this.#usualIsolation);
    this.#usualIsolation = undefined;
  }

  disconnect(): void {
    const odbc = this.#odbc;
    if (this.#statement) {
      odbc.FreeHandle(SQL.HANDLE_STMT, this.#statement.handle);
      odbc.EndTran(SQL.HANDLE_DBC, this.#connection, SQL.ROLLBACK);
      odbc.Disconnect(this.#connection);
    }
    odbc.FreeHandle(SQL.HANDLE_DBC, this.#connection);
    odbc.FreeHandle(SQL.HANDLE_ENV, this.#environment);
  }

  #allocate(kind: number, parent: Handle | null): Handle {
    const address = Buffer.alloc(8);
    if (this.#odbc.AllocHandle(kind, parent, address) < 0)
      throw new Error('The ODBC driver manager has no handle to give.');
    return address.readBigUInt64LE();
  }

  #info(field: number): string {
    const text = Buffer.alloc(INFO_BYTES);
    this.#check(this.#odbc.GetInfoW(this.#connection, field, text, INFO_BYTES, Buffer.alloc(2)));
    return fromWide(text);
  }

  #get(attribute: number): number {
    const value = Buffer.alloc(8);
    this.#check(this.#odbc.GetConnectAttrW(this.#connection, attribute, value, 0, null));
    return value.readInt32LE();
  }

  #set(attribute: number, value: number): void {
    this.#check(this.#odbc.SetConnectAttrW(this.#connection, attribute, value, 0));
  }

  #check(status: number): void {
    checked(this.#odbc, SQL.HANDLE_DBC, this.#connection, status);
  }
}
