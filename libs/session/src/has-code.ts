import { FerruleError } from '@ferrule/base';

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof FerruleError && error.code === code;
}
