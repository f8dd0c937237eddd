import { writeSync } from 'node:fs';

/** Where the bytes of a log go. */
export interface Target {
  /** Called before the first byte of each line. */
  startLine?(bytes: number): void;
  /** Returns how many bytes it took, or throws. */
  write(bytes: Buffer): number;
  close?(): void;
}

export const standardError: Target = { write: (bytes) => writeSync(2, bytes) };
