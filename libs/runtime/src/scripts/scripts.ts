import { join } from 'node:path';
import { format } from 'node:util';
import { createContext, runInContext } from 'node:vm';
import { FerruleError, type CloseOptions, type Logger } from '@ferrule/base';
import { DEFAULT_GRACE_MS, systemClock, toError, waitFor } from '@ferrule/base/internal';
import { readText } from '../manifest/read-text.js';
import type { AppFolder } from '../source/app-folder.js';
import { Lifetime } from './lifetime.js';
import { scriptApi, type ScriptHooks, type ScriptHost } from './script-api.js';
import { adopt } from './script-errors.js';

// Date and the byte arrays are the process's own, since the libraries know them by their classes.
const SHARED_GLOBALS = `AbortController AbortSignal ArrayBuffer Blob Buffer Date FormData Headers
  Response TextDecoder TextEncoder URL URLSearchParams Uint8Array atob btoa crypto
  structuredClone`.split(/\s+/);

/** An app's scripts. They share one global scope, which no other app or instance sees. */
export class Scripts {
  readonly #host: ScriptHost;
  readonly #lifetime: Lifetime;
  readonly #hooks: ScriptHooks = { starts: [], stops: [], clients: new Set() };

  constructor(host: ScriptHost) {
    this.#host = host;
    this.#lifetime = new Lifetime(host.log);
  }

  /** Each script, and then its `onStart` handlers, finishes before the next begins. */
  async run(folder: AppFolder, files: string[], timeoutMs: number): Promise<void> {
    if (files.length === 0) return;
    const context = createContext({
      ...Object.fromEntries(SHARED_GLOBALS.map((name) => [name, Reflect.get(globalThis, name)])),
      ...this.#lifetime.timers(),
      console: consoleOf(this.#host.log),
      app: scriptApi(this.#host, this.#lifetime, this.#hooks),
    });
    const error = (): Error => new Error(`It did not finish within ${timeoutMs} ms`);
    for (const file of files) {
      const filename = join(folder.label, file);
      const code = await readText(join(folder.root, file), filename);
      try {
        const timeout = Math.min(Math.ceil(timeoutMs), 2 ** 31);
        this.#lifetime.run(() => void runInContext(code, context, { filename, timeout }));
        for (let start; (start = this.#hooks.starts.shift());) {
          await waitFor(Promise.resolve(start()), {
            timeout: { clock: systemClock, ms: timeoutMs, error },
          });
        }
      } catch (thrown) {
        throw scriptFailed(filename, toError(adopt(thrown)));
      }
    }
  }

  async close({ graceMs = DEFAULT_GRACE_MS }: CloseOptions = {}): Promise<void> {
    const stopAll = async (): Promise<void> => {
      for (let stop; (stop = this.#hooks.stops.pop());) await stop();
    };
    const error = (): Error => new Error(`An onStop handler did not finish within ${graceMs} ms.`);
    await waitFor(stopAll(), { timeout: { clock: systemClock, ms: graceMs, error } }).catch(
      (err: unknown) => this.#host.log.warn({ err }, 'a script was cut off'),
    );
    this.#lifetime.end();
    await Promise.all([...this.#hooks.clients].map((client) => client.close({ graceMs })));
  }
}

function consoleOf(log: Logger): object {
  const at =
    (level: 'debug' | 'info' | 'warn' | 'error') =>
    (...args: unknown[]) =>
      log[level]({}, format(...args));
  return {
    debug: at('debug'),
    log: at('info'),
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
  };
}

function scriptFailed(filename: string, cause: Error): FerruleError {
  const line = /^:\d+/.exec(cause.stack?.split(filename)[1] ?? '')?.[0] ?? '';
  const isModule = cause.name === 'SyntaxError' && /await|import|export/.test(cause.message);
  const fix = isModule
    ? 'A script is no module: use the global app, and await inside app.onStart.'
    : 'Correct the script.';
  return new FerruleError(
    'APP_SCRIPT_FAILED',
    `${filename}${line}: ${cause.message.replace(/\.$/, '')}. ${fix}`,
    { cause },
  );
}
