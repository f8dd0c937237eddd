export { HttpError } from './error.js';
export type { HttpHeaders } from './headers.js';
export type { Handler, Middleware } from './server/handler.js';
export { HttpServer, type HttpServerOptions } from './server/http-server.js';
export type { HttpRequest } from './server/request.js';
export type { CookieOptions, HttpResponse } from './server/response.js';
export { staticFiles, type StaticFilesOptions } from './static-files.js';
