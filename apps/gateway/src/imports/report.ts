// The pages take their types from here, so it uses nothing of Node's.
import { z } from 'zod';

export const MAX_LISTED_FIELDS = 1000;
export const MAX_LISTED_ROWS = 100;

const FIELD = z.object({
  topic: z.string(),
  field: z.string(),
  kind: z.enum(['number', 'state']),
  unit: z.string().nullable(),
  readings: z.int(),
});

export const IMPORT_REPORT = z.object({
  dryRun: z.boolean(),
  format: z.enum(['csv', 'influx-csv', 'readings-csv', 'messages-csv', 'line-protocol']),
  timeColumn: z.string().nullable(),
  splitBy: z.array(z.string()).describe('The columns that told sensors apart.'),
  rows: z.int(),
  readings: z.int(),
  first: z.string().describe('The time of the earliest reading.'),
  last: z.string(),
  fieldCount: z.int(),
  fields: z.array(FIELD).describe(`The first ${MAX_LISTED_FIELDS}.`),
  freeText: z.array(z.string()).describe('Fields with texts too long or too varied for a state.'),
  repeated: z.int().describe('Readings with the time of the one before, which they replace.'),
  expiring: z.int().describe('Readings so old that retention deletes them at once.'),
  badRowCount: z.int(),
  badRows: z
    .array(z.object({ line: z.int(), message: z.string() }))
    .describe(`The first ${MAX_LISTED_ROWS}.`),
});

export const RUNNING_IMPORTS = z.object({
  imports: z.array(
    z.object({
      name: z.string().nullable(),
      topic: z.string().nullable(),
      readBytes: z.int(),
      totalBytes: z.int().nullable().describe('Null while the file is arriving.'),
    }),
  ),
});

export type ImportReport = z.output<typeof IMPORT_REPORT>;
export type RunningImports = z.output<typeof RUNNING_IMPORTS>;
