import { createRequire } from 'node:module';

/** A bundle in the CommonJS format has no `import.meta`. */
const OWN_LOCATION = (import.meta as Partial<ImportMeta>).url ?? __filename;

/** The file of a native package, which no bundler can take in. */
export function findNativePackage(name: string): string {
  return createRequire(OWN_LOCATION).resolve(name);
}
