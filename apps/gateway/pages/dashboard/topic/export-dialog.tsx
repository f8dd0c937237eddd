import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { ChoiceField } from '../../shared/field.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { t } from '../../shared/language.js';
import { withQuery } from '../api.js';
import { localZone, rangeQuery, spanOf, type Range } from '../readings/range.js';
import { Dialog } from '../widgets/dialog.js';
import { DECIMAL_SIGN, spanText } from '../wording.js';

const MAX_FILE_NAME_LENGTH = 100;
// Where the comma is the decimal sign, spreadsheets expect semicolons between the cells.
const USUAL_STYLE = DECIMAL_SIGN === ',' ? 'semicolon' : 'comma';

interface ExportProps {
  topic: string;
  range: Range | undefined;
  hasReadings: boolean;
}

export function ExportDialog({ topic, range, hasReadings }: ExportProps): VNode {
  const span = useMemo(() => range && spanOf(range), []);
  const content = useSignal('messages');
  const scope = useSignal(typeof range === 'object' ? 'range' : 'all');
  const style = useSignal<string>(USUAL_STYLE);

  // A link lets the browser stream the file to disk, however large it is.
  async function download(): Promise<void> {
    const isReadings = content.value === 'readings';
    const link = document.createElement('a');
    link.href = withQuery(gatewayUrl(`/api/${content.value}`), {
      topic,
      format: 'csv',
      ...(isReadings && { step: 'raw' }),
      ...(span && scope.value === 'range' && rangeQuery(span)),
      ...(style.value !== 'plain' && { zone: localZone, delimiter: style.value }),
    });
    const name = topic.replace(/[^\p{L}\p{N}]+/gu, '-').slice(0, MAX_FILE_NAME_LENGTH);
    link.download = `${name}.csv`;
    link.click();
  }

  const contents = { messages: t('exportMessages'), readings: t('exportReadings') };
  const scopes = { all: t('exportAll'), ...(span && { range: spanText(span) }) };
  const styles = { comma: t('csvComma'), semicolon: t('csvSemicolon'), plain: t('csvPlain') };
  return (
    <Dialog title={t('exportTitle')} action={{ label: t('download'), run: download }}>
      {hasReadings && (
        <ChoiceField
          name="content"
          label={t('content')}
          value={content}
          options={contents}
          autofocus
        />
      )}
      <ChoiceField name="scope" label={t('range')} value={scope} options={scopes} autofocus />
      <ChoiceField
        name="style"
        label={t('csvStyle')}
        hint={t('csvZone', style.value === 'plain' ? 'UTC' : localZone)}
        value={style}
        options={styles}
      />
    </Dialog>
  );
}
