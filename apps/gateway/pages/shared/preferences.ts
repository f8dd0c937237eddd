export interface Preferences {
  language?: string;
  theme?: string;
}

const KEY = 'ferrule.preferences';
const VERSION = 1;

/** What this browser has chosen. Where storage is forbidden or damaged, it has chosen nothing. */
export function readPreferences(): Preferences {
  try {
    const stored = JSON.parse(localStorage.getItem(KEY) ?? '{}') as Preferences & {
      version?: number;
    };
    return stored.version === VERSION ? stored : {};
  } catch {
    return {};
  }
}

export function savePreferences(change: Preferences): void {
  try {
    localStorage.setItem(
      KEY,
      JSON.stringify({ ...readPreferences(), ...change, version: VERSION }),
    );
  } catch {
    // The browser's own language and theme then apply.
  }
}
