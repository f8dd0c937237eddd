import { FerruleError } from '@ferrule/base';
import { decodeComponent } from './encoding.js';
import { invalidUrl } from './invalid.js';
import { ESCAPE_PASSWORD } from './parse-authority.js';
import { Url } from './url.js';

const KEYWORDS = new Set(
  `application_name channel_binding client_encoding connect_timeout dbname
  fallback_application_name gssdelegation gssencmode gsslib host hostaddr keepalives
  keepalives_count keepalives_idle keepalives_interval krbsrvname load_balance_hosts options
  passfile password port replication require_auth requirepeer service ssl_max_protocol_version
  ssl_min_protocol_version sslcert sslcertmode sslcompression sslcrl sslcrldir sslkey sslmode
  sslnegotiation sslpassword sslrootcert sslsni target_session_attrs tcp_user_timeout user`.split(
    /\s+/,
  ),
);

export interface PostgresUrl {
  /** By libpq's keywords, such as `dbname`. Several hosts or ports are joined by commas. */
  settings: Record<string, string>;
  /** How the first host is reached. With no host, or a folder as host, it is a Unix socket. */
  transport: 'tcp' | 'unix';
}

/** Reads a `postgresql://` URL as libpq does: a query parameter overrides the part before it. */
export function parsePostgresUrl(text: string): PostgresUrl {
  const url = Url.parse(text, { anyAddress: true });
  if (!/^postgres(ql)?$/.test(url.scheme ?? '') || url.authority === undefined) {
    throw invalidUrl('scheme', 0, 'start it with postgresql:// or postgres://');
  }
  if (url.fragment !== undefined) throw invalidUrl('fragment', text.indexOf('#'), ESCAPE_PASSWORD);
  const written = {
    user: url.user,
    password: url.password,
    host: url.hosts.map(({ host }) => host).join(),
    port: url.hosts.map(({ port }) => port).join(),
    dbname: decodeValue('path', url.path.slice(1), text.lastIndexOf(url.path)),
  };
  const settings: Record<string, string> = {};
  for (const [name, value] of Object.entries(written)) {
    const isEmptyList = (name === 'host' || name === 'port') && /^,*$/.test(value ?? '');
    if (value && !isEmptyList) settings[name] = value;
  }
  Object.assign(settings, readQuery(url.query ?? '', text.indexOf('?') + 1));
  const isTcp = settings.hostaddr || /^[^/@,]/.test(settings.host ?? '');
  return { settings, transport: isTcp ? 'tcp' : 'unix' };
}

function readQuery(query: string, start: number): Record<string, string> {
  const settings: Record<string, string> = {};
  let position = start;
  for (const param of query === '' ? [] : query.replace(/&$/, '').split('&')) {
    const [writtenName = '', value, extra] = param.split('=');
    if (value === undefined) throw invalidUrl('query', position, 'a parameter has no =');
    if (extra !== undefined) {
      throw invalidUrl('query', position, 'a parameter has a second =; escape it as %3D');
    }
    const name = decodeValue('query', writtenName, position);
    // JDBC's spelling, which libpq also takes.
    if (name === 'ssl' && value === 'true') settings.sslmode = 'require';
    else if (KEYWORDS.has(name)) settings[name] = decodeValue('query', value, position);
    else {
      const message = `The URL's query has the unknown parameter "${name}" at position ${position}.`;
      throw new FerruleError('URL_UNKNOWN_PARAMETER', message);
    }
    position += param.length + 1;
  }
  return settings;
}

function decodeValue(part: string, written: string, position: number): string {
  if (written.includes('%00')) throw invalidUrl(part, position, 'it holds NUL');
  try {
    return decodeComponent(written);
  } catch {
    throw invalidUrl(part, position, 'its escapes are not UTF-8; escape a percent sign as %25');
  }
}
