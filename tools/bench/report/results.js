import { median } from '../ratios.js';
import { medianFigures } from '../rounds.js';

/** A work's ratios to its peers, and each contestant's own figures. */
export function sumUpWork({ title, against }, rounds) {
  const ratios = against.map(({ peer, fastestOf = [peer], must, aim }) => {
    const each = rounds.map(
      (round) => round.Ferrule.rate / Math.max(...fastestOf.map((name) => round[name].rate)),
    );
    return { peer, must, aim, ratio: median(each), min: Math.min(...each), max: Math.max(...each) };
  });
  const figures = Object.keys(rounds[0]).map((name) => ({ name, ...medianFigures(rounds, name) }));
  return { title, ratios, figures };
}

export function sumUpScale({ title }, rounds) {
  const growthOf = (cost) => median(rounds.map(({ small, large }) => cost(large) / cost(small)));
  return {
    title,
    time: growthOf(({ busy, rate }) => busy / rate),
    memory: growthOf(({ peakBytes }) => peakBytes),
    peakBytes: medianFigures(rounds, 'large').peakBytes,
  };
}

export function isMissed({ ratio, must = 0 }) {
  return ratio < must;
}
