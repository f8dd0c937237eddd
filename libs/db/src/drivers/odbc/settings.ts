import type { Settings } from '../../address/settings.js';
import { invalidOption } from '../../error.js';
import type { DriverContext } from '../driver.js';

// ODBC counts it in 16 bits.
const MAX_LENGTH = 32_767;

/** The connection string for the driver manager, and a name for it without secrets. */
export function takeSettings(
  settings: Settings,
  { adapters, tls }: DriverContext,
): { name: string; text: string } {
  // Ignored, these would send traffic past a proxy, or trust another authority.
  if (adapters.length > 0 || tls)
    throw invalidOption('ODBC takes neither adapters nor tls. Set TLS up in the data source.');
  const [dsn, file, driver] = ['dsn', 'filedsn', 'driver'].map((name) => settings.peek(name));
  if (!(dsn ?? file ?? driver))
    throw invalidOption('Name a data source or a driver, as in odbc:DSN=shop;UID=ann.');
  const signIn = { UID: settings.take('user', 'uid'), PWD: settings.take('password', 'pwd') };
  const text = [...settings.takeTheRest(), ...Object.entries(signIn)]
    .map(([name, value]) => (value === undefined ? '' : `${name}=${quote(name, value)};`))
    .join('');
  if (text.length > MAX_LENGTH)
    throw invalidOption(`An ODBC connection string has at most ${MAX_LENGTH} characters.`);
  return { name: `odbc:${dsn ?? file ?? driver}`, text };
}

/** Only where needed, since many drivers take the braces off a password alone. */
function quote(name: string, value: string): string {
  const isPlain = name === 'PWD' ? /^\w*$/.test(value) : !/[;{}]|^\s|\s$/.test(value);
  return isPlain ? value : `{${value.replaceAll('}', '}}')}}`;
}
