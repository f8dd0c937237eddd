import type { Birth, Decoded } from '../decoded.js';
import { FieldName } from '../field-name.js';
import { checkTime } from '../times.js';
import type { Format } from './format.js';
import { parseSparkplug, type Metric } from './sparkplug-payload.js';

const TOPIC = /^(spBv1\.0\/[^/]+\/[ND])(BIRTH|DATA|DEATH|CMD)(\/.+)$/s;
// The data types Int8, Int16, Int32 and Int64.
const SIGNED_BITS: Record<number, number> = { 1: 8, 2: 16, 3: 32, 4: 64 };
const DATE_TIME = 13;

interface BirthIndex {
  names: Map<string | null | undefined, string>;
  types: Map<string, number>;
}

const indexes = new WeakMap<Birth, BirthIndex>();

/** Eclipse Sparkplug B. A birth's values count on the topic of the data that follows it. */
export const sparkplug: Format = {
  name: 'sparkplug',
  isDeclared: ({ message: { topic } }) => topic.startsWith('spBv') && TOPIC.test(topic),
  read({ message }, out) {
    const verb = TOPIC.exec(message.topic)?.[2];
    const { time, metrics: nested } = parseSparkplug(message.payload);
    // A command asks for values, and a death only has its number.
    if (verb === 'CMD' || verb === 'DEATH') return;
    if (verb === 'BIRTH') {
      out.topic = readingsTopicOf(message.topic);
      out.birth = listBirth(nested, '');
    }
    readMetrics(nested, '', time, indexOf(out.birth ?? []), out);
  },
};

/** The topic on which a message's readings count. */
export function readingsTopicOf(topic: string): string {
  return withVerb(topic, 'BIRTH', 'DATA');
}

/** The other topic whose messages give readings to this one, or else this one. */
export function birthTopicOf(topic: string): string {
  return withVerb(topic, 'DATA', 'BIRTH');
}

/** A filter that also has the births of the data that it matches. */
export function withBirths(filter: string): string {
  return filter.replace(/^((?:spBv1\.0|\+)\/[^/]+\/)[ND](?:DATA|BIRTH)(?=\/)/, '$1+');
}

function withVerb(topic: string, from: string, to: string): string {
  const parts = topic.startsWith('spBv1.0/') ? TOPIC.exec(topic) : null;
  return parts?.[2] === from ? `${parts[1]}${to}${parts[3]}` : topic;
}

function listBirth(metrics: readonly Metric[], folder: string): Birth {
  return metrics.flatMap(({ name, type = 0, alias = null, members = [] }): Birth => {
    if (!name) return [];
    return [[folder + name, type, alias], ...listBirth(members, `${folder}${name}/`)];
  });
}

function indexOf(birth: Birth): BirthIndex {
  const index = indexes.get(birth) ?? {
    names: new Map(birth.map(([name, , alias]) => [alias, name])),
    types: new Map(birth.map(([name, type]) => [name, type])),
  };
  indexes.set(birth, index);
  return index;
}

function readMetrics(
  metrics: readonly Metric[],
  folder: string,
  outerTime: number | undefined,
  birth: BirthIndex,
  out: Decoded,
): void {
  const seen = new Set<string>();
  for (const metric of metrics) {
    const path = metric.name ? folder + metric.name : birth.names.get(metric.alias);
    // Some encoders write a time that is not set as 0.
    const time = metric.time || outerTime;
    if (path === undefined) out.report('unknown-alias', undefined, metric.alias);
    else if (metric.members) readMetrics(metric.members, `${path}/`, time, birth, out);
    else if (!metric.isNull) {
      out.at(time ? checkTime(time, out.arrival) : undefined, time);
      if (seen.has(path)) out.endRow();
      seen.add(path);
      // Slashes in a metric's name are its folders.
      const name = FieldName.root.below(path.split('/'));
      addValue(name, metric, metric.type || (birth.types.get(path) ?? 0), out);
    }
  }
}

function addValue(name: FieldName, metric: Metric, type: number, out: Decoded): void {
  const { integer, value, unit } = metric;
  if (typeof value === 'number') return out.addNumber(name, value, unit);
  if (value !== undefined) return out.addState(name, String(value));
  if (integer === undefined || type === DATE_TIME) return;
  // Without its type, a large integer could be a negative one.
  if (type === 0 && integer > 127n) return out.report('unknown-alias', name.pointer);
  const bits = SIGNED_BITS[type];
  out.addNumber(name, Number(bits ? BigInt.asIntN(bits, integer) : integer), unit);
}
