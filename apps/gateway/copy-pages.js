// tsc emits the pages' scripts; this puts their markup and styles beside them.
import { cpSync } from 'node:fs';

cpSync('pages', 'dist/pages', { recursive: true, filter: (path) => !/\.(ts|json)$/.test(path) });
