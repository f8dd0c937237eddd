import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { listLibraries, root } from '../workspace.js';

export const REPORTS_FOLDER = join(root, 'api');

function listEntries() {
  return listLibraries().flatMap(({ name, folder, manifest }) =>
    Object.entries(manifest.exports)
      .filter(([entry]) => entry !== './internal')
      .map(([entry, file]) => ({
        report: `${name}${entry.slice(1).replace('/', '-')}.api.md`,
        module: join(folder, file),
        types: join(folder, file.replace(/js$/, 'd.ts')),
        folder,
      })),
  );
}

function configure({ report, types, folder }, output) {
  const silent = { default: { logLevel: 'none', addToApiReportFile: false } };
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2023',
    types: [],
    skipLibCheck: true,
  };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [types] } },
      apiReport: {
        enabled: true,
        reportFileName: report,
        reportFolder: output,
        reportTempFolder: join(output, 'draft'),
        // A type that a signature names binds us as much as one that is exported.
        includeForgottenExports: true,
      },
      messages: {
        extractorMessageReporting: silent,
        tsdocMessageReporting: silent,
      },
    },
  });
}

function extract(entry, output, compilerState) {
  const { succeeded } = Extractor.invoke(configure(entry, output), {
    compilerState,
    localBuild: true,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
  if (!succeeded) throw new Error(`${entry.report} could not be made.`);
  return withoutMarks(readFileSync(join(output, entry.report), 'utf8'));
}

// The declarations do not show whether a class is exported as a value, or as a type alone.
async function listValues({ module }) {
  const names = Object.keys(await import(pathToFileURL(module)));
  return `\nExported as values:\n\n${names.map((name) => `- \`${name}\`\n`).join('')}`;
}

/** The report of each public entry of the built libraries, by its file's name. */
export async function makeReports() {
  const entries = listEntries();
  const output = mkdtempSync(join(tmpdir(), 'ferrule-api-'));
  try {
    // One program for all, as loading Node's types takes longer than any report.
    const compilerState = CompilerState.create(configure(entries[0], output), {
      additionalEntryPoints: entries.map(({ types }) => types),
    });
    const reports = new Map();
    for (const entry of entries) {
      reports.set(entry.report, extract(entry, output, compilerState) + (await listValues(entry)));
    }
    return reports;
  } finally {
    rmSync(output, { recursive: true, force: true });
  }
}

// Writing a comment changes no API, so the report does not say what has one.
function withoutMarks(report) {
  return report.replace(/^ *\/\/ (@public|\(undocumented\)|\(No @packageDocumentation).*\n/gm, '');
}
