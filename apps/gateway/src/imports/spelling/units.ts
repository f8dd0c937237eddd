import { readQuantity, tidy } from '../../decoding/numbers.js';

// No word has these signs, so µg/m³ and %H are units although no list names them.
const SIGNS = /^(?=.*[%°µμ²³€$£/])[^\s\d"\p{Cc}][^\s"\p{Cc}]{0,15}$/u;
const IN_BRACKETS = /[([（]([^()[\]（）]{1,16})[)\]）]$/;
const PREFIXED = /^([nuµμmhkMGT]?)(W|Wh|V|VA|VAh|var|VAr|varh|A|Ah|Hz|Pa|bar|J|Ω|[lL]|g|m|s)$/;
const POWERS = new Map(
  Object.entries({ n: -9, u: -6, µ: -6, μ: -6, m: -3, h: 2, k: 3, M: 6, G: 9, T: 12 }),
);

export function isUnit(text: string): boolean {
  const quantity = readQuantity(`1 ${text}`);
  return (typeof quantity === 'object' && quantity.unit === text) || SIGNS.test(text);
}

/** Of a heading such as `Power (W)` or `Power [W]`. */
export function unitInBrackets(heading: string): string | undefined {
  const unit = IN_BRACKETS.exec(heading.slice(-18))?.[1]?.trim();
  return unit !== undefined && isUnit(unit) ? unit : undefined;
}

/** Grafana writes 900 W and then 1.2 kW. Nothing where more than the prefix differs. */
export function convert(value: number, from: string, to: string): number | undefined {
  const [, fromPrefix = '', fromBase] = PREFIXED.exec(from) ?? [];
  const [, toPrefix = '', toBase] = PREFIXED.exec(to) ?? [];
  if (fromBase === undefined || fromBase !== toBase) return undefined;
  return tidy(value * 10 ** ((POWERS.get(fromPrefix) ?? 0) - (POWERS.get(toPrefix) ?? 0)));
}
