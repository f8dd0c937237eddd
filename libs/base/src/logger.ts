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

// For each logger, its children by flag. A child shares its parent's, so that flags never stack.
const families = new WeakMap<Logger, { parent: Logger; children: Map<string, Logger> }>();

/** The logger for a library's own lines. It is made once, so this may be called per connection. */
export function underFlag(flag: string, log: Logger = silentLogger): Logger {
  const family = families.get(log) ?? { parent: log, children: new Map<string, Logger>() };
  const known = family.children.get(flag);
  if (known) return known;
  // JavaScript programs also pass `console`, which has no children.
  const child = family.parent.child?.({ flag }) ?? family.parent;
  family.children.set(flag, child);
  families.set(log, family).set(child, family);
  return child;
}

/** Guards a debug line on a hot path. The answer can change while the program runs. */
export function isDebugging(log: Logger): boolean {
  return log.isLevelEnabled?.('debug') ?? true;
}
