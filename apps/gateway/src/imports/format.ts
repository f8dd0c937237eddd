import type { Collector } from './collector.js';
import type { Findings } from './findings.js';
import type { ImportOptions } from './options.js';
import type { ImportReport } from './report.js';
import type { Site } from './site.js';
import type { TimeReader } from './spelling/time-reader.js';

/** What the reader of any format works with. */
export interface ImportParts {
  options: ImportOptions;
  site: Site;
  findings: Findings;
  times: TimeReader;
  collector: Collector;
}

/** A kind of file. What it learns in the survey, it keeps for the pass that follows. */
export interface FileFormat {
  describe(): Pick<ImportReport, 'format' | 'timeColumn' | 'splitBy'>;
  /** Reads the file from its start into the collector, and asks `goesOn` after each block. */
  read(blocks: AsyncIterable<string>, goesOn: () => Promise<boolean>): Promise<void>;
}
