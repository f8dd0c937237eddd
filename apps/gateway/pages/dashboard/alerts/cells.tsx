// What the tables of alerts, states and firings have in common.
import type { VNode } from 'preact';
import { Icon } from '../../shared/icons.js';
import { valueText } from '../readings/field-names.js';
import { topicLink } from '../route.js';
import { numberText, timeText } from '../wording.js';
import { alertLink } from './alert.js';
import { t } from './texts.js';

export type StateName = 'ok' | 'pending' | 'firing' | 'resolved';

export function StateBadge({ state, count }: { state: StateName; count?: number }): VNode {
  const name = t(`state:${state}`);
  return (
    <span class={`badge dot alert-${state}`}>
      {count === undefined ? name : `${name}: ${numberText(count)}`}
    </span>
  );
}

export function MutedBadge({ until }: { until?: string | null | undefined }): VNode {
  return (
    <span class="badge">
      <Icon name="mute" />
      {until ? t('mutedUntil', timeText(until)) : t('muted')}
    </span>
  );
}

export function alertCell({ alert }: { alert: string }): VNode {
  return <a href={alertLink(alert)}>{alert}</a>;
}

export function topicCell({ topic, field }: { topic: string; field?: string | null }): VNode {
  return (
    <a href={topicLink(topic, { field: field ?? undefined })} title={topic}>
      <code>{topic}</code>
    </a>
  );
}

export function valueCell({ value }: { value: number | string | null }): string {
  return value === null ? '–' : valueText(value);
}
