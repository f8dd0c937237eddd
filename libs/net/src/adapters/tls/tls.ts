import type { Url } from '@ferrule/url';
import type { Adapter } from '../../chain/adapter.js';
import { kindOf, type AdapterContext, type AdapterEntry } from '../../chain/entry.js';
import { invalidOption } from '../../errors.js';
import { TlsConfig, type TlsOptions } from './options.js';
import { TlsAdapter } from './tls-adapter.js';

export interface TlsEntry {
  create(context: AdapterContext): Adapter;
  /** Changes options, such as `key` and `cert`, for later connections. If it throws, none change. */
  update(options: TlsOptions): void;
}

class ConfiguredTls implements TlsEntry {
  readonly kind = 'tls';
  readonly needsStream = 'tls()';
  #config: TlsConfig;

  constructor(options: TlsOptions) {
    this.#config = new TlsConfig(options);
  }

  create(context: AdapterContext): Adapter {
    if (context.role === 'server') this.checkCanServe();
    return new TlsAdapter(this.#config, context);
  }

  update(options: TlsOptions): void {
    this.#config = new TlsConfig({ ...this.#config.options, ...options });
  }

  checkCanServe(): void {
    if (!this.#config.canServe) throw invalidOption('A TLS server needs key and cert.');
  }
}

/** TLS, as a client or a server. The peer's certificate is verified unless an option says not to. */
export function tls(options: TlsOptions = {}): TlsEntry {
  return new ConfiguredTls(options);
}

/** A secure scheme puts TLS above the list, unless the list already places it. */
export function withTls(
  adapters: readonly AdapterEntry[],
  url: Url,
  options: TlsOptions | undefined,
): readonly AdapterEntry[] {
  // TLS beneath a proxy protects the way to that proxy only.
  const lastProxy = adapters.findLastIndex((entry) => 'route' in entry);
  const isPlaced = adapters.slice(lastProxy + 1).some((entry) => kindOf(entry) === 'tls');
  if (url.scheme === 'tls' && !isPlaced) return [...adapters, tls(options)];
  if (options === undefined) return adapters;
  throw invalidOption(
    isPlaced
      ? 'The adapters already hold tls(). Give the TLS options to that, not to the tls option.'
      : `The tls option would not be used for ${url.redacted}. Use a tls:// URL.`,
  );
}

/** Has the uppermost TLS of a client offer these protocols. */
export function withAlpn(
  adapters: readonly AdapterEntry[],
  alpn: readonly string[],
): readonly AdapterEntry[] {
  const index = adapters.findLastIndex((entry) => entry instanceof ConfiguredTls);
  const entry = adapters[index] as ConfiguredTls;
  const create = (context: AdapterContext): Adapter =>
    entry.create(Object.assign(context, { alpn }));
  return adapters.with(index, { ...entry, create });
}

/** Finds a missing certificate when the listener starts, not when its first client comes. */
export function checkServerTls(adapters: readonly AdapterEntry[]): void {
  for (const entry of adapters) if (entry instanceof ConfiguredTls) entry.checkCanServe();
}
