import { readFileSync } from 'node:fs';
import { toError } from '@ferrule/base/internal';
import { tls, type AdapterEntry, type TlsOptions } from '@ferrule/net';
import type { Settings } from '../../address/settings.js';
import { invalidOption } from '../../error.js';
import type { DriverContext } from '../driver.js';

export interface TlsPlan {
  mode: 'never' | 'if offered' | 'always';
  entry: AdapterEntry;
  /** The user's adapters, on either side of where TLS goes. */
  below: readonly AdapterEntry[];
  above: readonly AdapterEntry[];
}

// libpq's words, and MySQL's for the same.
const MODES = {
  disable: 'disable',
  disabled: 'disable',
  allow: 'prefer',
  prefer: 'prefer',
  preferred: 'prefer',
  require: 'require',
  required: 'require',
  'no-verify': 'require',
  'verify-ca': 'verify-ca',
  'verify-full': 'verify-full',
  'verify-identity': 'verify-full',
} as const;

/** Combines `sslmode` and the files in a URL with the `tls` option, or with a `tls()` adapter. */
export function takeTlsPlan(
  settings: Settings,
  { adapters, tls: given }: DriverContext,
  servername?: string,
): TlsPlan {
  const asked = takeMode(settings);
  const trustsSystem = settings.takeIf('sslrootcert', 'system');
  const options: TlsOptions = {
    ca: readFile(settings, 'sslrootcert'),
    cert: readFile(settings, 'sslcert'),
    key: readFile(settings, 'sslkey'),
    passphrase: settings.take('sslpassword'),
    minVersion: settings.take('ssl_min_protocol_version') as TlsOptions['minVersion'],
    maxVersion: settings.take('ssl_max_protocol_version') as TlsOptions['maxVersion'],
    servername,
    ...given,
  };
  const place = placeOfTls(adapters);
  const placed = adapters[place];
  if (placed && (given || options.ca || options.cert))
    throw invalidOption('The adapters already hold tls(). Give all TLS options to that.');
  const isMeant = placed || given || options.ca || trustsSystem;
  const mode = asked ?? (isMeant ? 'verify-full' : 'prefer');
  const verifies = mode.startsWith('verify') || options.ca !== undefined || trustsSystem;
  const checks = {
    rejectUnauthorized: verifies,
    verifyName: mode === 'verify-full' || trustsSystem,
  };
  return {
    mode: mode === 'disable' ? 'never' : mode === 'prefer' ? 'if offered' : 'always',
    entry: placed ?? tls({ ...checks, ...options }),
    below: adapters.slice(0, place),
    above: adapters.slice(place + 1),
  };
}

function takeMode(settings: Settings): (typeof MODES)[keyof typeof MODES] | undefined {
  const written = settings.takeChoice('sslmode', Object.keys(MODES) as (keyof typeof MODES)[]);
  const isOn = settings.takeBoolean('ssl');
  if (written) return MODES[written];
  if (isOn === undefined) return undefined;
  return isOn ? 'require' : 'disable';
}

// TLS beneath a proxy protects the way to that proxy only.
function placeOfTls(adapters: readonly AdapterEntry[]): number {
  const lastProxy = adapters.findLastIndex((entry) => 'route' in entry);
  const index = adapters.findIndex(
    (entry, i) => i > lastProxy && 'kind' in entry && entry.kind === 'tls',
  );
  return index < 0 ? adapters.length : index;
}

function readFile(settings: Settings, name: string): Buffer | undefined {
  const path = settings.take(name);
  try {
    return path ? readFileSync(path) : undefined;
  } catch (cause) {
    throw invalidOption(
      `The file that ${name} names cannot be read: ${toError(cause).message}`,
      cause,
    );
  }
}
