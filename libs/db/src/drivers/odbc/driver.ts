import { FerruleError } from '@ferrule/base';
import { systemClock, toError, waitFor } from '@ferrule/base/internal';
import type { Dialect, Driver } from '../driver.js';
import { missingDriver } from '../missing.js';
import { findNativePackage } from '../native-package.js';
import { loadOdbc } from './c-api.js';
import { OdbcConnection } from './connection.js';
import { takeSettings } from './settings.js';
import { OdbcThread, type DriverManager } from './thread.js';

// ODBC counts the values in a signed number of 16 bits.
const DIALECT = { engine: 'odbc', maxValues: 32_767 };

/** By the name that the DBMS gives. */
const SYNTAXES: [RegExp, Dialect['syntax']][] = [
  [/^postgresql/i, 'postgresql'],
  [/^(mysql|mariadb)/i, 'mysql'],
  [/^sqlite/i, 'sqlite'],
  [/^oracle/i, 'oracle'],
];

let manager: DriverManager | undefined;

/** Any source of the system's ODBC driver manager, whose C interface is called through koffi. */
export const odbcDriver: Driver = {
  dialect: DIALECT,

  configure(settings, context) {
    const { name, text } = takeSettings(settings, context);
    const loaded = (manager ??= loadManager());
    // The syntax is known with the first connection, which comes before the first statement.
    const dialect: { -readonly [Key in keyof Dialect]: Dialect[Key] } = { ...DIALECT };
    const ms = context.connectTimeoutMs;
    const error = (): Error => new Error(`the data source did not answer within ${ms} ms`);
    const open = async (thread: OdbcThread): Promise<OdbcConnection> => {
      const source = await thread.ask('connect', text, ms);
      thread.statement = source.statement;
      dialect.syntax = SYNTAXES.find(([pattern]) => pattern.test(source.name))?.[1];
      const connection = new OdbcConnection(thread, dialect, source.version);
      if (dialect.syntax === 'postgresql') await connection.script("set timezone = 'UTC'");
      return connection;
    };
    return {
      name,
      dialect,
      async connect(events, signal) {
        let isOpen = false;
        const thread = new OdbcThread(loaded, () => isOpen && events.onClose());
        try {
          const timeout = { clock: systemClock, ms, error };
          const connection = await waitFor(open(thread), { signal, timeout });
          isOpen = true;
          return connection;
        } catch (failure) {
          thread.end(toError(failure));
          thread.worker.unref();
          throw failure;
        }
      },
    };
  },
};

function loadManager(): DriverManager {
  let koffi: string;
  try {
    koffi = findNativePackage('koffi');
  } catch (cause) {
    throw missingDriver('odbc', ['koffi@3.3.6'], cause);
  }
  try {
    return { koffi, odbc: loadOdbc(koffi, false) };
  } catch (cause) {
    const message = 'odbc: needs a driver manager. Install unixODBC, as with: apt install unixodbc';
    throw new FerruleError('DB_DRIVER_MISSING', message, { cause });
  }
}
