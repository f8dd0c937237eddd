// The names that need nothing of Node. The build bundles them as `ferrule/i18n/browser`.
export { Catalog } from './catalog/catalog.js';
export type { MissingText } from './catalog/missing.js';
export type { Texts } from './catalog/table.js';
export type { Translator } from './catalog/translator.js';
export { format, type FormatOptions } from './format/format.js';
export type { Speller } from './format/spelling.js';
