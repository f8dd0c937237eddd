export { importFile } from './import-file.js';
export type { ImportReport } from './report.js';
