import Negotiator from 'negotiator';

/** The codings of `offered` that the client accepts, its favourite first (RFC 9110, 12.5.3). */
export function acceptedCodings<Coding extends string>(
  field: string | undefined,
  offered: readonly Coding[],
): Coding[] {
  const preferred = [...offered];
  const negotiator = new Negotiator({ headers: { 'accept-encoding': field } });
  // Its types lack the options.
  const rank = negotiator.encodings.bind(negotiator) as (of: string[], options: object) => string[];
  return rank(preferred, { preferred }) as Coding[];
}
