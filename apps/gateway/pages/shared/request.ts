import { gatewayUrl } from './gateway-url.js';
import { t } from './language.js';

const TIMEOUT_MS = 60_000;

export interface RequestOptions {
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  body?: object;
  headers?: Record<string, string>;
  signal?: AbortSignal;
  timeoutMs?: number;
}

/** A refusal by the gateway, or with no `status` its silence. The message is fit to show. */
export class RequestError extends Error {
  readonly status: number | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(message: string, reply?: Response) {
    super(message);
    this.status = reply?.status;
    this.retryAfterSeconds = Number(reply?.headers.get('retry-after')) || undefined;
  }
}

export async function request<Result>(
  path: string,
  { method, body, headers, signal, timeoutMs = TIMEOUT_MS }: RequestOptions = {},
): Promise<{ result: Result; reply: Response }> {
  let reply: Response;
  let text: string;
  try {
    reply = await fetch(gatewayUrl(path), {
      method,
      body: body && JSON.stringify(body),
      headers: {
        ...headers,
        ...(body && { 'content-type': 'application/json' }),
        // Keeps the gateway from asking for Basic credentials, for which browsers open a dialog.
        'x-requested-with': 'fetch',
      },
      signal: AbortSignal.any([AbortSignal.timeout(timeoutMs), ...(signal ? [signal] : [])]),
    });
    text = await reply.text();
  } catch {
    throw new RequestError(t('noAnswer'));
  }
  if (!reply.ok) throw new RequestError(reasonIn(text, reply.status), reply);
  return { result: JSON.parse(text || '{}') as Result, reply };
}

/** A proxy in front of the gateway answers with a page of its own. */
function reasonIn(text: string, status: number): string {
  try {
    const { error } = JSON.parse(text) as { error?: unknown };
    if (typeof error === 'string') return error;
  } catch {
    // Falls back on the status.
  }
  return t('answeredWith', String(status));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
