// Outside the page, so that an import goes on while another screen is shown.
import { signal } from '@preact/signals';
import type { ImportReport, RunningImports } from '../../../src/imports/report.js';
import { FieldError } from '../../shared/field.js';
import { messageOf } from '../../shared/request.js';
import { read, withQuery } from '../api.js';
import { feed } from '../live/feed.js';
import { t } from './texts.js';
import { ImportRefusal, upload } from './upload.js';

export type ImportState =
  | { phase: 'idle' }
  | { phase: 'sending' | 'reading'; name: string; share: number; cancel(): void }
  | { phase: 'done'; report: ImportReport }
  | { phase: 'failed'; error: Error };

const MAX_FILE_BYTES = 4 * 1024 ** 3;
const PROGRESS_MS = 500;
const MAX_NAME_LENGTH = 255;

export const file = signal<File | undefined>(undefined);
/** By the route's parameters. */
export const choices = {
  topic: signal(''),
  zone: signal(''),
  dateOrder: signal(''),
  decimal: signal(''),
  timeColumn: signal(''),
  splitBy: signal(''),
  encoding: signal(''),
};
export const state = signal<ImportState>({ phase: 'idle' });

/** The control that a refusal is about, and what to say there if it is still empty. */
const CONTROLS: Record<string, [name: keyof typeof choices, whenEmpty?: string]> = {
  IMPORT_NEEDS_TOPIC: ['topic', t('needsTopic')],
  IMPORT_NEEDS_ZONE: ['zone', t('needsZone')],
  IMPORT_NEEDS_DATE_ORDER: ['dateOrder', t('needsDateOrder')],
  IMPORT_NEEDS_DECIMAL: ['decimal', t('needsDecimal')],
  IMPORT_NEEDS_TIME_COLUMN: ['timeColumn'],
  IMPORT_NEEDS_SPLIT_BY: ['splitBy'],
  IMPORT_NEEDS_ENCODING: ['encoding', t('needsEncoding')],
};

export function isRunning(): boolean {
  return 'cancel' in state.value;
}

addEventListener('beforeunload', (event) => isRunning() && event.preventDefault());

export async function startImport(dryRun: boolean): Promise<void> {
  if (isRunning()) return;
  const stopper = new AbortController();
  try {
    const report = await run(dryRun, stopper);
    state.value = { phase: 'done', report };
    if (!dryRun) feed.announceOutdated();
  } catch (error) {
    const reason = stopper.signal.aborted ? new Error(t('cancelled')) : locate(error);
    state.value = { phase: 'failed', error: reason };
  }
}

async function run(dryRun: boolean, stopper: AbortController): Promise<ImportReport> {
  const chosen = file.value;
  if (!chosen) throw new FieldError('file', t('fileMissing'));
  if (chosen.size > MAX_FILE_BYTES) throw new FieldError('file', t('fileTooLarge'));
  const name = chosen.name.slice(0, MAX_NAME_LENGTH);
  const given = Object.entries(choices).map(([key, { value }]) => [key, value.trim()] as const);
  const path = withQuery('/api/imports', {
    ...Object.fromEntries(given),
    name,
    dryRun: `${dryRun}`,
  });
  const cancel = (): void => stopper.abort();
  let isOver = false;
  const show = (phase: 'sending' | 'reading', share: number): void => {
    if (!isOver) state.value = { phase, name, share, cancel };
  };
  const askProgress = async (): Promise<void> => {
    const { imports } = await read<RunningImports>('/api/imports');
    const own = imports.find((each) => each.name === name && each.totalBytes === chosen.size);
    if (own) show('reading', own.readBytes / chosen.size);
  };
  show('sending', 0);
  // A failure to learn the progress is none of the import.
  const timer = setInterval(() => void askProgress().catch(() => {}), PROGRESS_MS);
  try {
    return await upload(path, chosen, (share) => show('sending', share), stopper.signal);
  } finally {
    isOver = true;
    clearInterval(timer);
  }
}

function locate(error: unknown): Error {
  if (error instanceof FieldError) return error;
  const message = messageOf(error);
  const [name, whenEmpty] = (error instanceof ImportRefusal && CONTROLS[error.code ?? '']) || [];
  if (name) return new FieldError(name, (choices[name].value.trim() ? '' : whenEmpty) || message);
  const [, parameter = '', reason = ''] = /^(\w+): (.*)$/s.exec(message) ?? [];
  if (!Object.hasOwn(choices, parameter)) return new Error(message);
  return new FieldError(parameter, reason.charAt(0).toUpperCase() + reason.slice(1));
}
