/// <reference types="node" preserve="true" />
export { loadCatalog } from './catalog/load-catalog.js';
export * from './portable.js';
