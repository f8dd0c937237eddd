import type { ConnectError } from '@connectrpc/connect';
import { setTrailerStatus } from '@connectrpc/connect/protocol-grpc';

type Field = [name: string, value: string];

const OK: readonly Field[] = [['grpc-status', '0']];

/** The implementation's own trailers, and the status of its call. */
export function toTrailers(
  own: Headers | undefined,
  status: ConnectError | undefined,
): readonly Field[] {
  if (!own && !status) return OK;
  const trailers = setTrailerStatus(new Headers(own), status);
  // Connect also escapes such characters as a colon, which grpc-js then leaves escaped.
  if (status) trailers.set('grpc-message', encodeURI(status.rawMessage));
  return [...trailers];
}
