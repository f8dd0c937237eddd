/** The codings of `offered` that the client accepts, its favourite first (RFC 9110, 12.5.3). */
export function acceptedCodings<Coding extends string>(
  field: string | undefined,
  offered: readonly Coding[],
): Coding[] {
  const weights = new Map<string, number>();
  for (const item of field?.toLowerCase().split(',') ?? []) {
    const [name = '', weight = 'q=1'] = item.split(';').map((each) => each.trim());
    weights.set(name, Number(weight.slice(2)) || 0);
  }
  const weightOf = (coding: string): number => weights.get(coding) ?? weights.get('*') ?? 0;
  return offered.filter((coding) => weightOf(coding) > 0).sort((a, b) => weightOf(b) - weightOf(a));
}
