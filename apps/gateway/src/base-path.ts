import { FerruleError } from '@ferrule/base';
import {
  HttpServer,
  type HttpRequest,
  type HttpResponse,
  type HttpServerOptions,
} from '@ferrule/http';

const MAX_LENGTH = 256;
const SEGMENT = /^(?!\.\.?$)[\w.~-]+$/;
const LED_COOKIE = 'ferrule_led';

/** `iot`, `/iot` and `/iot/` all give `/iot`, and `/` gives the empty string. */
export function toBasePath(written = '/'): string {
  const segments = written.trim().split('/').filter(Boolean);
  if (written.length <= MAX_LENGTH && segments.every((segment) => SEGMENT.test(segment)))
    return segments.map((segment) => `/${segment}`).join('');
  const message = `--base-path takes a path such as /iot, of up to ${MAX_LENGTH} letters, digits and - _ . ~`;
  throw new FerruleError('INVALID_OPTION', message);
}

/**
 * Serves each route under the base path, and without it. So a proxy may pass the path on or cut it
 * off, and devices and health checks that come straight to the port need not know it.
 */
export class BasePathServer extends HttpServer {
  override readonly get = this.#adderFor('GET');
  override readonly post = this.#adderFor('POST');
  override readonly put = this.#adderFor('PUT');
  override readonly patch = this.#adderFor('PATCH');
  override readonly delete = this.#adderFor('DELETE');
  readonly #basePath: string;
  readonly #copies = new Set<string>();

  constructor(basePath: string, options: HttpServerOptions) {
    super(options);
    this.#basePath = basePath;
  }

  /** Without their copies under the base path. */
  override get routes(): HttpServer['routes'] {
    return super.routes.filter(({ path }) => !this.#copies.has(path));
  }

  override route(method: string | readonly string[], path: string, ...rest: unknown[]): this {
    const add = super.route.bind(this) as (...given: unknown[]) => this;
    if (this.#basePath !== '') {
      this.#copies.add(this.#basePath + path);
      add(method, this.#basePath + path, ...rest);
    }
    return add(method, path, ...rest);
  }

  #adderFor(method: string): (path: string, ...rest: unknown[]) => this {
    return (path, ...rest) => this.route(method, path, ...rest);
  }
}

/** Redirects a browser that has come to `/`, where it would not send the session's cookie. */
export function leadToBasePath(
  basePath: string,
  { path, headers, cookies }: HttpRequest<unknown>,
  response: HttpResponse,
): boolean {
  // A proxy that cuts the base path off also asks for `/`. If it is silent, the cookie betrays it.
  const isProxied = ['x-forwarded-for', 'x-forwarded-proto'].some((name) => headers.has(name));
  if (basePath === '' || path !== '/' || isProxied || cookies[LED_COOKIE]) return false;
  response.setCookie(LED_COOKIE, '1', { path: basePath, maxAgeSeconds: 60, httpOnly: true });
  response.redirect(`${basePath}/`);
  return true;
}
