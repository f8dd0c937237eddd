import type { Column, DriverResult } from '../driver.js';
import { checked, fromWide, toWide, type Handle, type OdbcFunctions } from './c-api.js';
import type { CancelGate } from './cancel-gate.js';
import { SQL, TYPE } from './constants.js';
import type { Parameter } from './protocol.js';
import { readerFor, type CellReader } from './values.js';

const PIECE_BYTES = 64 * 1024;
const NAME_BYTES = 1024;
const [TIMESTAMP_LENGTH, TIMESTAMP_DECIMALS] = [23, 3];

/** A statement handle, on its connection's thread. It runs one statement at a time. */
export class OdbcStatement {
  readonly handle: Handle;
  readonly #odbc: OdbcFunctions;
  readonly #gate: CancelGate;
  readonly #piece = Buffer.alloc(PIECE_BYTES);
  /** For a number that C writes. Its low bytes come first, whatever its size. */
  readonly #number = Buffer.alloc(8);
  /** The driver reads these for as long as the statement is open. */
  #bound: Buffer[] = [];
  #columns: (Column & CellReader)[] = [];

  constructor(odbc: OdbcFunctions, handle: Handle, gate: CancelGate) {
    this.#odbc = odbc;
    this.handle = handle;
    this.#gate = gate;
  }

  start(text: string, parameters: Parameter[], count: number): DriverResult {
    parameters.forEach((parameter, index) => this.#bind(parameter, index + 1));
    const status = this.#run(() => this.#odbc.ExecDirectW(this.handle, toWide(text), text.length));
    const hasRun = status !== SQL.NO_DATA;
    this.#columns = hasRun ? this.#describe() : [];
    if (hasRun) this.#check(this.#odbc.RowCount(this.handle, this.#number.fill(0)));
    const rowsChanged = hasRun ? Math.max(0, this.#number.readInt32LE()) : 0;
    return { ...this.fetch(count), rowsChanged };
  }

  fetch(count: number): DriverResult {
    const all = this.#columns;
    const rows: unknown[][] = [];
    const next = (): number => this.#odbc.Fetch(this.handle);
    while (all.length > 0 && rows.length < count && this.#run(next) !== SQL.NO_DATA)
      rows.push(all.map((column, index) => this.#readCell(column, index + 1)));
    if (rows.length < count) this.close();
    const columns = all.map(({ name, type }) => ({ name, type }));
    return { columns, rows, rowsChanged: 0, lastRowId: undefined };
  }

  /** Most drivers ask the server about a statement only once they have to describe it. */
  check(text: string): void {
    this.#run(() => this.#odbc.PrepareW(this.handle, toWide(text), text.length));
    this.#describe();
    this.close();
  }

  close(): void {
    this.#columns = [];
    try {
      this.#check(this.#odbc.FreeStmt(this.handle, SQL.CLOSE));
    } finally {
      if (this.#bound.length > 0) this.#odbc.FreeStmt(this.handle, SQL.RESET_PARAMS);
      this.#bound = [];
    }
  }

  #bind({ value, type }: Parameter, position: number): void {
    const isBytes = value instanceof Uint8Array;
    // The extra byte gives even an empty value an address.
    const bytes = isBytes ? Buffer.concat([value], value.length + 1) : toWide(value ?? '');
    const size = value?.length ?? 0;
    const length = Buffer.alloc(8);
    length.writeBigInt64LE(BigInt(value === null ? SQL.NULL_DATA : isBytes ? size : 2 * size));
    this.#bound.push(bytes, length);
    const shape = type === TYPE.TIMESTAMP ? [TIMESTAMP_LENGTH, TIMESTAMP_DECIMALS] : [size || 1, 0];
    const how = [SQL.PARAM_INPUT, isBytes ? TYPE.BINARY : TYPE.WCHAR, type, ...shape];
    this.#check(
      this.#odbc.BindParameter(this.handle, position, ...how, bytes, bytes.length, length),
    );
  }

  #describe(): (Column & CellReader)[] {
    this.#check(this.#odbc.NumResultCols(this.handle, this.#number));
    return Array.from({ length: this.#number.readInt16LE() }, (_, index) => {
      const [name, typeName] = [Buffer.alloc(NAME_BYTES), Buffer.alloc(NAME_BYTES)];
      const [column, unused] = [[this.handle, index + 1], Buffer.alloc(8)];
      const about = [name, NAME_BYTES / 2, unused, this.#number, unused, unused, unused];
      this.#check(this.#odbc.DescribeColW(...column, ...about));
      const field = [SQL.DESC_TYPE_NAME, typeName, NAME_BYTES, unused, unused];
      this.#check(this.#odbc.ColAttributeW(...column, ...field));
      const type = fromWide(typeName);
      const reader = readerFor(this.#number.readInt16LE(), type);
      return { name: fromWide(name), type: type || undefined, ...reader };
    });
  }

  /** A long value comes in pieces, and each piece of text ends in a NUL of two bytes. */
  #readCell({ cType, read }: CellReader, position: number): unknown {
    const piece = this.#piece;
    const room = cType === TYPE.WCHAR ? PIECE_BYTES - 2 : PIECE_BYTES;
    const pieces: Buffer[] = [];
    for (;;) {
      const into = [piece, PIECE_BYTES, this.#number];
      const status = this.#check(this.#odbc.GetData(this.handle, position, cType, ...into));
      const left = status === SQL.NO_DATA ? 0 : this.#number.readInt32LE();
      if (left === SQL.NULL_DATA) return null;
      if (left !== SQL.NO_TOTAL && left <= room) {
        const last = piece.subarray(0, left);
        return read(pieces.length === 0 ? last : Buffer.concat([...pieces, last]));
      }
      pieces.push(Buffer.from(piece.subarray(0, room)));
    }
  }

  #run(call: () => number): number {
    return this.#check(this.#gate.whileRunning(call));
  }

  #check(status: number): number {
    return checked(this.#odbc, SQL.HANDLE_STMT, this.handle, status);
  }
}
