type Field = [name: string, value: string];

// RFC 9110, 7.6.1. Each hop also answers `expect` for itself.
const ALWAYS = [
  'connection',
  'proxy-connection',
  'keep-alive',
  'te',
  'transfer-encoding',
  'upgrade',
  'expect',
];

/** The fields that go on to the next hop: not those that concern the connection they came on. */
export function endToEnd(fields: Iterable<Field>, connection: string | null | undefined): Field[] {
  const named = connection?.split(',').map((option) => option.trim().toLowerCase());
  return [...fields].filter(([name]) => !ALWAYS.includes(name) && !named?.includes(name));
}

/** The same for a response. A 101 or a 426 means nothing without its `upgrade`. */
export function responseEndToEnd(
  status: number,
  headers: Iterable<Field> & { get(name: string): string | null | undefined },
): Field[] {
  const fields = endToEnd(headers, headers.get('connection'));
  const upgrade = (status === 101 || status === 426) && headers.get('upgrade');
  return upgrade ? [...fields, ['upgrade', upgrade]] : fields;
}

/** RFC 9113, 8.2.2: what HTTP/2 says by frames, and forbids as a field. */
export function isForbiddenInHttp2(name: string, value: string): boolean {
  return name === 'te' ? value !== 'trailers' : name !== 'expect' && ALWAYS.includes(name);
}
