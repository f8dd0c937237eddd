import { Code, ConnectError } from '@connectrpc/connect';
import {
  readAllBytes,
  type UniversalClientRequest,
  type UniversalClientResponse,
} from '@connectrpc/connect/protocol';
import { FerruleError } from '@ferrule/base';
import type { ClientResponse, HttpClient } from '@ferrule/http';
import { StreamResetError } from '@ferrule/http/internal';

// gRPC's reading of HTTP/2's error codes. Any other is an internal error.
const RESET_CODES: Readonly<Record<string, Code>> = {
  'refused-stream': Code.Unavailable,
  cancel: Code.Canceled,
  'enhance-your-calm': Code.ResourceExhausted,
  'inadequate-security': Code.PermissionDenied,
};

/** Makes one of Connect's requests with our client. */
export async function sendCall(
  client: HttpClient,
  { url, method, header, body, signal }: UniversalClientRequest,
  manner: 'whole' | 'streamed',
): Promise<UniversalClientResponse> {
  const sent = manner === 'whole' && body ? await readAllBytes(body, Infinity) : body;
  const fail = (error: unknown): never => {
    throw toConnectError(error, signal);
  };
  const response = await client
    .request(url, { method, headers: header, body: sent, signal })
    .catch(fail);
  const trailer = new Headers();
  async function* receive({ body: arriving }: ClientResponse): AsyncGenerator<Buffer, void, void> {
    try {
      yield* arriving;
    } catch (error) {
      fail(error);
    }
    for (const [name, value] of response.trailers) trailer.append(name, value);
  }
  const { status, headers } = response;
  return { status, header: new Headers([...headers]), body: receive(response), trailer };
}

function toConnectError(error: unknown, signal: AbortSignal | undefined): unknown {
  if (signal?.aborted) return ConnectError.from(signal.reason, Code.Canceled);
  if (!(error instanceof FerruleError)) return error;
  const code =
    error instanceof StreamResetError
      ? (RESET_CODES[error.errorName] ?? Code.Internal)
      : Code.Unavailable;
  return new ConnectError(error.message, code, undefined, undefined, error);
}
