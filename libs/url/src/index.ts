/// <reference types="node" preserve="true" />
export { decodeComponent, encodeComponent } from './encoding.js';
export type { HostKind } from './host.js';
export type { UrlParts } from './build.js';
export { normalizePath } from './path.js';
export { parsePostgresUrl, type PostgresUrl } from './postgres.js';
export { Url } from './url.js';
