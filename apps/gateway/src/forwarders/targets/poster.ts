import { HttpClient, type HttpClientOptions } from '@ferrule/http';
import type { HttpForwarder } from '../forwarder.js';
import { RefusedTogether } from './target.js';

// These are about the body. Any other status, such as 401 or 404, may pass or be put right.
const FOR_GOOD = new Set([400, 413, 422]);
const TIMEOUT_MS = 120_000;

/** Posts bodies to a forwarder's URL. An error names no more of the answer than its status. */
export class Poster {
  readonly #url: string;
  readonly #options: HttpClientOptions;
  /** Made on first use, so that a wrong certificate is a failure of this forwarder alone. */
  #client: HttpClient | undefined;

  constructor({ url, headers, tls }: HttpForwarder, contentType: string) {
    this.#url = url;
    const hasType = Object.keys(headers ?? {}).some(
      (name) => name.toLowerCase() === 'content-type',
    );
    this.#options = {
      headers: { ...(!hasType && { 'content-type': contentType }), ...headers },
      tls,
      redirect: 'manual',
      timeoutMs: TIMEOUT_MS,
    };
  }

  async post(body: string, signal: AbortSignal): Promise<void> {
    this.#client ??= new HttpClient(this.#options);
    await using response = await this.#client.request(this.#url, { body, signal });
    if (response.ok) return;
    const message = `The server answered ${response.status}.`;
    throw FOR_GOOD.has(response.status) ? new RefusedTogether(message) : new Error(message);
  }

  async close(): Promise<void> {
    await this.#client?.close({ graceMs: 0 });
  }
}
