interface LogMethod {
  (fields: object, message?: string): void;
  (message: string): void;
}

/** What a library's `log` option needs. Any pino-style logger has it. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
  child(fields: Record<string, unknown>): Logger;
  /** Lets a caller skip the work of a line that would not be written. */
  isLevelEnabled?(level: 'debug' | 'info' | 'warn' | 'error'): boolean;
}

const ignore = (): void => {};

export const silentLogger: Logger = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  child: () => silentLogger,
  isLevelEnabled: () => false,
};

/** Guards a debug line on a hot path. The answer can change while the program runs. */
export function isDebugging(log: Logger): boolean {
  return log.isLevelEnabled?.('debug') ?? true;
}
