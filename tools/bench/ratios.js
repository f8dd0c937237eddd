export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function describeRatios(name, ratios, target, isMet) {
  const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  const verdict = isMet(median(ratios)) ? 'met' : 'MISSED';
  return `${name}: ${median(ratios).toFixed(3)} (rounds ${range}); target ${target} ${verdict}`;
}
