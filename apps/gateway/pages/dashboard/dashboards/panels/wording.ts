// What panels and their series are called, and how their values are written.
import type { PanelData, PanelSeries } from '../../../../src/dashboards/answers.js';
import type { Panel } from '../../../../src/dashboards/dashboard.js';
import { locale } from '../../../shared/language.js';
import { fieldName, valueText } from '../../readings/field-names.js';
import { numberText } from '../../wording.js';
import { t } from '../board/text.js';
import { distinctParts } from './distinct-parts.js';

const formats = new Map<number, Intl.NumberFormat>();

export function titleOf(panel: Panel, data: PanelData | undefined): string {
  if (panel.title) return panel.title;
  if (panel.type === 'alerts') return t('firingAlerts');
  if (panel.type === 'table' || panel.type === 'button') return panel.topic;
  if (panel.type === 'switch') return (panel.state ?? panel).topic;
  const sources = 'series' in panel ? panel.series : [panel];
  const named = sources.map(({ topic, field = '' }, source) => {
    const label = data?.series.find((each) => each.source === source)?.label;
    return field === '' && !label ? topic : fieldName({ field, label });
  });
  const topics = new Set(sources.map(({ topic }) => topic).filter((each) => !named.includes(each)));
  return [[...new Set(named)].join(', '), ...(topics.size === 1 ? topics : [])].join(' · ');
}

/** For each series, the shortest name that tells it from the others. */
export function namesOf(
  sources: readonly { label?: string | undefined }[],
  series: readonly PanelSeries[],
): string[] {
  const parts = distinctParts(series.map(({ topic }) => topic));
  const hasOneTopic = new Set(series.map(({ topic }) => topic)).size === 1;
  const hasOneField = new Set(series.map(fieldName)).size === 1;
  return series.map((each, index) => {
    const part = parts[index] ?? '';
    const label = sources[each.source]?.label;
    const isAlone = series.filter(({ source }) => source === each.source).length === 1;
    if (label) return isAlone ? label : `${label} ${part}`;
    if (hasOneTopic) return each.field === '' && !each.label ? part : fieldName(each);
    return hasOneField || each.field === '' ? part : `${part} › ${fieldName(each)}`;
  });
}

/** A reading as it was sent, unless the panel asks for a number of decimals. */
export function readingText(value: number | string, decimals: number | undefined): string {
  if (typeof value === 'string' || decimals === undefined || Math.abs(value) >= 1e15)
    return valueText(value);
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat(locale, { ...digits, signDisplay: 'negative' }));
  }
  return (formats.get(decimals) as Intl.NumberFormat).format(value);
}

/** The same for a mean or a sum, whose many digits nobody sent. */
export function figureText(value: number, decimals: number | undefined): string {
  return decimals === undefined ? numberText(value) : readingText(value, decimals);
}
