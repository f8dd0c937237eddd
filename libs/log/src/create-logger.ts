import { dirname } from 'node:path';
import { FerruleError, type Logger } from '@ferrule/base';
import { makeFolder, toError } from '@ferrule/base/internal';
import pino, { type DestinationStream } from 'pino';

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
const STANDARD_ERROR = 2;
// What a sink that cannot be written, such as a full disk, may hold back.
const MAX_PENDING_BYTES = 1024 * 1024;

export type LogLevel = (typeof LEVELS)[number];

export interface LoggerOptions {
  /** The least important level that is written. Default: `info`. */
  level?: LogLevel;
  /** A file to append to. Default: standard error. */
  file?: string;
}

/** Makes a logger that writes one JSON object per line. */
export function createLogger({ level = 'info', file }: LoggerOptions = {}): Logger {
  if (!LEVELS.includes(level)) {
    const message = `"${level}" is not a log level. Use one of ${LEVELS.join(', ')}.`;
    throw new FerruleError('INVALID_OPTION', message);
  }
  const options = {
    level,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
    redact: ['password', '*.password'],
  };
  return pino(options, openSink(file));
}

function openSink(file: string | undefined): DestinationStream {
  try {
    if (file !== undefined) makeFolder(dirname(file));
    // Synchronous, so that the lines before a crash are in the file.
    const sink = pino.destination({
      dest: file ?? STANDARD_ERROR,
      sync: true,
      maxLength: MAX_PENDING_BYTES,
    });
    // A log that cannot be written has nowhere to say so, and must not stop the program.
    return sink.on('error', () => {});
  } catch (cause) {
    const message = `Cannot open the log file ${file}: ${toError(cause).message}`;
    throw new FerruleError('LOG_OPEN_FAILED', message, { cause });
  }
}
