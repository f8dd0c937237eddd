import type { Alert } from '../../../src/alerts/alert.js';
import type { ListedAlert } from '../../../src/alerts/answers.js';
import { parseDuration } from '../../../src/duration.js';
import { withQuery } from '../api.js';
import { pointerName, valueText } from '../readings/field-names.js';
import { durationText } from '../wording.js';
import { t } from './texts.js';

export type SavedAlert = ListedAlert & { revision: number; updatedBy: string };

/** States change with time too, and not only with messages. */
export const REFRESH = { everyMs: 2000 };

export function alertPath(name: string): string {
  return `/api/alerts/${encodeURIComponent(name)}`;
}

export function alertLink(name: string): string {
  return withQuery('#/alerts', { alert: name });
}

/** Such as `temperature above 8 for 10 min`. */
export function conditionText(alert: Alert): string {
  const { field, above, below, equals, silentFor, clearAt } = alert;
  const subject = pointerName(field ?? '');
  let text: string;
  if (silentFor !== undefined) {
    const duration = spokenDuration(silentFor);
    text = field === undefined ? t('noMessageFor', duration) : t('noValueFor', subject, duration);
  } else if (above !== undefined) text = t('isAbove', subject, valueText(above));
  else if (below !== undefined) text = t('isBelow', subject, valueText(below));
  else text = t('isEqual', subject, valueText(typeof equals === 'number' ? equals : `${equals}`));
  if (alert.for !== undefined)
    text = t(silentFor === undefined ? 'heldFor' : 'andThenFor', text, spokenDuration(alert.for));
  return clearAt === undefined ? text : t('untilAt', text, valueText(clearAt));
}

function spokenDuration(duration: string): string {
  return durationText(parseDuration(duration) ?? 0);
}
