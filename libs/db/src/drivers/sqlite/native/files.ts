import { missingDriver } from '../../missing.js';
import { findNativePackage } from '../../native-package.js';

/** The files of the native packages, which no bundler can take in. */
export interface NativeFiles {
  addon: string;
  /** Without it, the addon's own methods serve. */
  koffi: string | undefined;
}

export function findNativeFiles(): NativeFiles {
  try {
    return {
      addon: findNativePackage('@photostructure/sqlite'),
      koffi: process.platform === 'win32' ? undefined : findNativePackage('koffi'),
    };
  } catch (cause) {
    throw missingDriver('sqlite', ['@photostructure/sqlite@1', 'koffi@3.3.6'], cause);
  }
}
