export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const SECONDS = new Map<string, number>([
  ...spellings(1, 's', 'sec', 'second'),
  ...spellings(60, 'm', 'min', 'minute'),
  ...spellings(3600, 'h', 'hour'),
  ...spellings(86_400, 'd', 'day'),
  ...spellings(7 * 86_400, 'w', 'week'),
  ...spellings(365 * 86_400, 'y', 'year'),
]);

/** The milliseconds of a text such as `90s`, `15 min` or `1.5d`, if it is one and not zero. */
export function parseDuration(text: string): number | undefined {
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) *([a-z]+)$/i.exec(text.trim()) ?? [];
  // Whoever means months by 6M must not lose all but six minutes.
  const ms = unit === 'M' ? NaN : 1000 * Number(count) * (SECONDS.get(unit.toLowerCase()) ?? NaN);
  return ms > 0 ? ms : undefined;
}

function spellings(seconds: number, letter: string, ...words: string[]): [string, number][] {
  return [letter, ...words, ...words.map((word) => `${word}s`)].map((unit) => [unit, seconds]);
}
