import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { SQL } from './constants.js';

export type Handle = bigint;

const DRIVER_MANAGERS: Partial<Record<string, string>> = {
  win32: 'odbc32.dll',
  darwin: 'libodbc.2.dylib',
};
// koffi runs C on a stack of its own, and some drivers expect that of a main thread.
const STACK_BYTES = 8 * 1024 * 1024;
const MAX_MESSAGE_LENGTH = 2048;
const P = 'void *';

/** By their names without `SQL`. Those that end in W take text in UTF-16. */
const FUNCTIONS = {
  AllocHandle: ['short', P, P],
  FreeHandle: ['short', P],
  GetDiagRecW: ['short', P, 'short', P, P, P, 'short', P],
  EndTran: ['short', P, 'short'],
  SetEnvAttr: [P, 'int', 'intptr', 'int'],
  SetConnectAttrW: [P, 'int', 'intptr', 'int'],
  GetConnectAttrW: [P, 'int', P, 'int', P],
  DriverConnectW: [P, P, P, 'short', P, 'short', P, 'ushort'],
  GetInfoW: [P, 'ushort', P, 'short', P],
  Disconnect: [P],
  PrepareW: [P, P, 'int'],
  ExecDirectW: [P, P, 'int'],
  BindParameter: [P, 'ushort', 'short', 'short', 'short', 'uintptr', 'short', P, 'intptr', P],
  NumResultCols: [P, P],
  DescribeColW: [P, 'ushort', P, 'short', P, P, P, P, P],
  ColAttributeW: [P, 'ushort', 'ushort', P, 'short', P, P],
  RowCount: [P, P],
  Fetch: [P],
  GetData: [P, 'ushort', 'short', P, 'intptr', P],
  FreeStmt: [P, 'ushort'],
  Cancel: [P],
};

type CFunction = ((...values: unknown[]) => number) & { async(...values: unknown[]): void };
export type OdbcFunctions = Record<keyof typeof FUNCTIONS, CFunction>;

/** What a driver or the driver manager has refused. */
export class OdbcError extends Error {
  readonly sqlState: string;

  constructor(sqlState: string, message: string) {
    super(message);
    this.sqlState = sqlState;
  }
}

/** The functions of the system's driver manager, for this thread. */
export function loadOdbc(koffiFile: string, isWorker: boolean): OdbcFunctions {
  const koffi = createRequire(koffiFile)(koffiFile) as typeof Koffi;
  if (isWorker) koffi.config({ ...koffi.config(), sync_stack_size: STACK_BYTES });
  const library = koffi.load(DRIVER_MANAGERS[process.platform] ?? 'libodbc.so.2');
  const functions = Object.entries(FUNCTIONS).map(([name, parameters]) => [
    name,
    library.func('__stdcall', `SQL${name}`, 'short', parameters),
  ]);
  return Object.fromEntries(functions) as OdbcFunctions;
}

/** Gives the status of a call, or throws the first diagnostic that it has left on the handle. */
export function checked(odbc: OdbcFunctions, kind: number, handle: Handle, status: number): number {
  if (status === SQL.SUCCESS || status === SQL.SUCCESS_WITH_INFO || status === SQL.NO_DATA)
    return status;
  const [state, message] = [Buffer.alloc(12), Buffer.alloc(2 * MAX_MESSAGE_LENGTH)];
  odbc.GetDiagRecW(
    kind,
    handle,
    1,
    state,
    Buffer.alloc(4),
    message,
    MAX_MESSAGE_LENGTH,
    Buffer.alloc(2),
  );
  throw new OdbcError(
    fromWide(state) || 'HY000',
    fromWide(message) || 'The ODBC driver gave no reason.',
  );
}

/** With its closing NUL, which some drivers look for whatever length they are told. */
export function toWide(text: string): Buffer {
  return Buffer.from(`${text}\0`, 'utf16le');
}

export function fromWide(bytes: Buffer): string {
  return bytes.toString('utf16le').split('\0', 1)[0] ?? '';
}
