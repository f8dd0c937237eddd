import type { CallDetails } from '@ferrule/base/internal';
import type { Attributes } from '@opentelemetry/api';

// The codes that the conventions count as the server's own failure.
const FAILURES: Readonly<Record<number, string>> = {
  2: 'UNKNOWN',
  4: 'DEADLINE_EXCEEDED',
  12: 'UNIMPLEMENTED',
  13: 'INTERNAL',
  14: 'UNAVAILABLE',
  15: 'DATA_LOSS',
};

/** Names the span of a request after the procedure that it called. */
export function concludeCall(
  { protocol, service, method, code }: CallDetails,
  learned: Attributes,
): { name: string; learned: Attributes; failure: string | undefined } {
  learned['rpc.system'] = protocol === 'connect' ? 'connect_rpc' : 'grpc';
  learned['rpc.service'] = service;
  learned['rpc.method'] = method;
  if (code !== undefined) learned['rpc.grpc.status_code'] = code;
  return { name: `${service}/${method}`, learned, failure: FAILURES[code ?? 0] };
}
