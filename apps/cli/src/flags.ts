import { isIP } from 'node:net';
import { InvalidArgumentError, Option } from 'commander';

/** A flag that can also be given as the variable of its name: `--data-dir` as `FERRULE_DATA_DIR`. */
export function flag(
  syntax: string,
  description: string,
  fallback: unknown,
  parse: (text: string) => unknown = String,
): Option {
  const option = new Option(syntax, description).default(fallback);
  return option
    .env(`FERRULE_${option.name().toUpperCase().replaceAll('-', '_')}`)
    .argParser((text) =>
      // A variable from a file may be empty, or end with a carriage return.
      text.trim() === '' ? fallback : parse(text.trim()),
    );
}

/** In its variable, commas or line ends stand between the values. */
export function repeatable<T>(
  syntax: string,
  description: string,
  parse: (text: string) => T,
): Option {
  const option = flag(syntax, `${description} (repeatable)`, undefined);
  // To commander, --no-store would be the opposite of a --store.
  option.negate = false;
  return option.argParser((text: string, earlier: T[] | undefined) => {
    const values = text === process.env[option.envVar ?? ''] ? text.split(/[,\n]/) : [text];
    const given = values.map((value) => value.trim()).filter(Boolean);
    return [...(earlier ?? []), ...given.map(parse)];
  });
}

export function parseRange(text: string): string {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const family = isIP(address);
  if (family > 0 && Number(bits) <= (family === 4 ? 32 : 128)) return text;
  throw new InvalidArgumentError('Give an address, or a range such as 10.0.0.0/8.');
}

export function oneOf(choices: readonly string[]): (text: string) => string {
  return (text) => {
    if (choices.includes(text.toLowerCase())) return text.toLowerCase();
    throw new InvalidArgumentError(`Give one of ${choices.join(', ')}.`);
  };
}

export function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

export function parseSeconds(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a number of seconds above 0.');
}
