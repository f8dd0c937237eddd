import { HttpError } from '@ferrule/http';
import type { ReadingBatch } from '@ferrule/series';
import { Collector, type ImportedField } from './collector.js';
import { openCsv } from './csv/csv-file.js';
import { splitHead } from './csv/find-table.js';
import { listColumns } from './csv/headings.js';
import { Findings } from './findings.js';
import type { FileFormat, ImportParts } from './format.js';
import { LineProtocolFile } from './line-protocol.js';
import { needsOption, spell, unreadable, type ImportOptions } from './options.js';
import { MAX_LISTED_FIELDS, type ImportReport } from './report.js';
import type { Site } from './site.js';
import { TimeReader } from './spelling/time-reader.js';
import { skipLines, textBlocks, type ByteSource } from './text-blocks.js';

export interface ImportJob {
  source: ByteSource;
  options: ImportOptions;
  site: Site;
  /** Absent in a dry run. */
  destination: Destination | undefined;
  signal?: AbortSignal | undefined;
}

export interface Destination {
  /** One commit. `fields` are those of which more is known than their readings tell. */
  write(readings: ReadingBatch | [], fields: readonly ImportedField[]): Promise<void>;
}

const HEAD_LINES = 300;
const HEAD_LENGTH = 1024 * 1024;
const SURVEYED_ROWS = 1000;

/** Reads a file of any size in flat memory, and stores its readings a batch at a time. */
export async function runImport(job: ImportJob): Promise<ImportReport> {
  const { source, options, site, destination, signal } = job;
  const findings = new Findings(options);
  const collector = new Collector(options, site, findings);
  const parts = { options, site, findings, collector, times: new TimeReader(options, findings) };
  const blocks = (): AsyncIterable<string> => textBlocks(source, options.encoding);
  const format = await chooseFormat(await readHead(blocks()), parts);

  await format.read(blocks(), async () => {
    signal?.throwIfAborted();
    return findings.rows < SURVEYED_ROWS || findings.hasQuestions;
  });
  findings.endSurvey();
  collector.endSurvey();

  let storedCount = 0;
  const store = async (isAtEnd: boolean): Promise<void> => {
    const batches: (ReadingBatch | [])[] = collector.take(isAtEnd);
    // A field may have turned out to be free text since the last batch.
    if (isAtEnd && batches.length === 0 && storedCount > 0) batches.push([]);
    for (const batch of batches) {
      await destination?.write(batch, collector.takeNews());
      storedCount += batch.length;
    }
  };
  try {
    await format.read(blocks(), async () => {
      signal?.throwIfAborted();
      await store(false);
      return true;
    });
    await store(true);
  } catch (error) {
    if (!(error instanceof HttpError) || !destination || storedCount === 0) throw error;
    const message = `${error.message} ${storedCount} readings were stored before that, and a second import does not double them.`;
    throw new HttpError(error.status, message, { code: error.code });
  }
  return { dryRun: !destination, ...format.describe(), ...summarise(parts) };
}

async function readHead(blocks: AsyncIterable<string>): Promise<string> {
  let head = '';
  for await (const block of blocks) {
    head += block;
    const { end, skipped } = skipLines(head, HEAD_LINES);
    if (skipped === HEAD_LINES) return head.slice(0, end);
    // However long its rows are, a header and one of them must be there.
    if (head.length >= HEAD_LENGTH && skipped >= 2) break;
  }
  return head;
}

async function chooseFormat(head: string, parts: ImportParts): Promise<FileFormat> {
  if (head.trim() === '') throw unreadable('The file is empty.');
  if (head.startsWith('PK\x03\x04'))
    throw unreadable('This is a workbook or a ZIP archive. Save the sheet as CSV, or unpack it.');
  const splits = await splitHead(head);
  const csv = openCsv(splits, parts);
  if (csv) return csv;
  if (LineProtocolFile.fits(head)) return new LineProtocolFile(parts);
  const name = (option: 'encoding' | 'timeColumn'): string => spell(parts.options, option);
  if (head.includes('\0'))
    throw unreadable(`The file is not text, or needs ${name('encoding')} utf-16le.`);
  const [widest] = [...splits.values()]
    .map((records) => ({ first: records[0]?.cells ?? [], count: records.length }))
    .sort((a, b) => b.first.length - a.first.length);
  if (!widest || widest.first.length < 2 || /^\s*[[{<]/.test(head))
    throw unreadable('The file is neither CSV with a header and times, nor line protocol.');
  if (widest.count === 1) throw unreadable('The file has a header, but no rows.');
  throw needsOption(
    'timeColumn',
    `No column has a heading and times such as 2026-01-31 12:00 below it. Add a header, or name the column with ${name('timeColumn')}. ${listColumns(widest.first)}`,
  );
}

type Summary = Omit<ImportReport, 'dryRun' | keyof ReturnType<FileFormat['describe']>>;

function summarise({ findings, collector }: ImportParts): Summary {
  const { rows, badRowCount, badRows } = findings;
  const all = [...collector.fields.values()];
  const isFreeText = ({ record }: ImportedField): boolean => record?.type === 'text';
  const fields = all.filter((field) => field.counts.readings > 0 && !isFreeText(field));
  if (fields.length === 0) {
    const reason = badRows[0] ? ` Line ${badRows[0].line}: ${badRows[0].message}` : '';
    throw unreadable(`The file has no readings.${reason}`);
  }
  const counts = fields.map((field) => field.counts);
  const sum = (name: 'readings' | 'repeated' | 'expiring'): number =>
    counts.reduce((total, each) => total + each[name], 0);
  return {
    rows,
    readings: sum('readings'),
    first: new Date(
      counts.reduce((min, { first }) => Math.min(min, first), Infinity),
    ).toISOString(),
    last: new Date(counts.reduce((max, { last }) => Math.max(max, last), -Infinity)).toISOString(),
    fieldCount: fields.length,
    fields: fields.slice(0, MAX_LISTED_FIELDS).map(({ topic, name, record, unit, counts }) => ({
      topic,
      field: name,
      kind: record?.type === 'number' ? 'number' : 'state',
      unit: unit ?? null,
      readings: counts.readings,
    })),
    freeText: all
      .filter((field) => isFreeText(field) || field.hasLongText)
      .slice(0, MAX_LISTED_FIELDS)
      .map(({ name }) => name),
    repeated: sum('repeated'),
    expiring: sum('expiring'),
    badRowCount,
    badRows,
  };
}
