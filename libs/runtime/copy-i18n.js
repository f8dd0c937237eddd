// An app's pages import the catalog from beside the browser client.
import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

cpSync(fileURLToPath(import.meta.resolve('@ferrule/i18n/browser')), 'dist/browser/ferrule/i18n.js');
