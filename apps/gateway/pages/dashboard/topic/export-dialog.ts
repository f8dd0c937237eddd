import { h } from '../../shared/dom.js';
import { field } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { withQuery } from '../api.js';
import { openDialog } from '../widgets/dialog.js';
import { timeText } from '../wording.js';
import { rangeQuery, spanOf, type Range } from './range.js';

const MAX_FILE_NAME_LENGTH = 100;

export function openExportDialog(topic: string, range: Range | undefined): void {
  const span = range && spanOf(range);
  const scope = h(
    'select',
    {},
    h('option', { value: 'all' }, t('exportAll')),
    span && h('option', { value: 'range' }, `${timeText(span.since)} – ${timeText(span.until)}`),
  );
  if (typeof range === 'object') scope.value = 'range';

  // A link lets the browser stream the file to disk, however large it is.
  async function download(): Promise<void> {
    const times = span && scope.value === 'range' ? rangeQuery(span) : {};
    const href = withQuery('/api/messages', { topic, ...times, format: 'csv' });
    const name = topic.replace(/[^\p{L}\p{N}]+/gu, '-').slice(0, MAX_FILE_NAME_LENGTH);
    h('a', { href, download: `${name}.csv` }).click();
  }

  openDialog(t('exportTitle'), [field(t('range'), scope, t('exportHelp'))], {
    label: t('download'),
    run: download,
  });
  scope.focus();
}
