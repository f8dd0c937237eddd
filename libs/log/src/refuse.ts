import { FerruleError } from '@ferrule/base';

export function refuse(message: string): never {
  throw new FerruleError('INVALID_OPTION', message);
}
