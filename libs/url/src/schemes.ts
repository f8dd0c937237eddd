const DEFAULT_PORTS = new Map(
  Object.entries({
    ftp: 21,
    http: 80,
    https: 443,
    mariadb: 3306,
    mqtt: 1883,
    mqtts: 8883,
    mysql: 3306,
    oracle: 1521,
    postgres: 5432,
    postgresql: 5432,
    redis: 6379,
    rediss: 6379,
    sip: 5060,
    sips: 5061,
    socks5: 1080,
    socks5h: 1080,
    ws: 80,
    wss: 443,
  }),
);

export function defaultPort(scheme: string | undefined): number | undefined {
  return DEFAULT_PORTS.get(scheme?.toLowerCase() ?? '');
}

/** SIP writes its authority without `//` (RFC 3261, 19.1). */
export function isSip(scheme: string | undefined): boolean {
  return /^sips?$/i.test(scheme ?? '');
}

export function isMailto(scheme: string | undefined): boolean {
  return scheme?.toLowerCase() === 'mailto';
}

/** A web scheme has one host, and an empty path means `/`. */
export function isWeb(scheme: string | undefined): boolean {
  return /^(https?|wss?|ftp|file)$/i.test(scheme ?? '');
}

/** These name a server to sign in to, and have no use for `@` in their path. */
export function isConnectionString(scheme: string | undefined): boolean {
  return defaultPort(scheme) !== undefined && !isWeb(scheme) && !isSip(scheme);
}
