import type { VNode } from 'preact';
import type { ImportReport } from '../../../src/imports/report.js';
import { topicLink } from '../route.js';
import { Card, Figures, type Figure } from '../widgets/sections.js';
import { Table, type Column } from '../widgets/table.js';
import { cut, numberText, spanText } from '../wording.js';
import { t } from './texts.js';

type Field = ImportReport['fields'][number];

const MIN_RANGE_MS = 60_000;
const MAX_NAMES_LENGTH = 300;
const BAD_ROW_COLUMNS: Column<ImportReport['badRows'][number]>[] = [
  { title: t('line'), cell: ({ line }) => line },
  { title: t('badRowReason'), kind: 'main', cell: ({ message }) => message },
];

/** What a file has given, or would give. */
export function Report({ of }: { of: ImportReport }): VNode {
  const { dryRun, fields, fieldCount, badRows, badRowCount } = of;
  return (
    <>
      <p class="unseen" role="alert">
        {t(dryRun ? 'checked' : 'imported')}
      </p>
      {warningsOf(of).map((text) => (
        <p class="notice warn">{text}</p>
      ))}
      {badRowCount > 0 && (
        <Card title={t('badRows')} count={numberText(badRowCount)}>
          <Table
            label={t('badRows')}
            columns={BAD_ROW_COLUMNS}
            rows={badRows}
            keyOf={({ line }) => line}
            emptyText=""
          />
        </Card>
      )}
      <Card title={t(dryRun ? 'checked' : 'imported')}>
        <Figures kind="figures" of={figuresOf(of)} />
        <Table
          label={t('fields')}
          columns={fieldColumns(of)}
          rows={fields}
          keyOf={({ topic, field }) => `${topic} ${field}`}
          emptyText=""
        />
        {fieldCount > fields.length && (
          <p class="empty">{t('moreFields', numberText(fieldCount - fields.length))}</p>
        )}
      </Card>
    </>
  );
}

function warningsOf({ expiring, repeated, freeText }: ImportReport): string[] {
  return [
    expiring > 0 ? t('expiring', numberText(expiring)) : '',
    repeated > 0 ? t('repeated', numberText(repeated)) : '',
    freeText.length > 0 ? t('freeText', cut(freeText.join(', '), MAX_NAMES_LENGTH)) : '',
  ].filter(Boolean);
}

function figuresOf({ readings, rows, first, last, timeColumn, splitBy }: ImportReport): Figure[] {
  const figures: Figure[] = [
    [t('readings'), numberText(readings)],
    [t('rows'), numberText(rows)],
    [t('span'), spanText({ since: Date.parse(first), until: Date.parse(last) })],
    [t('timeColumn'), timeColumn ?? ''],
    [t('toldApartBy'), splitBy.join(', ')],
  ];
  return figures.filter(([, value]) => value !== '');
}

function fieldColumns({ dryRun, first, last }: ImportReport): Column<Field>[] {
  const since = Date.parse(first);
  const range = `${since}-${Math.max(Date.parse(last) + 1, since + MIN_RANGE_MS)}`;
  const nameOf = ({ topic, field }: Field): string => `${topic} ${field}`;
  const linkTo = (row: Field): VNode => (
    <a href={topicLink(row.topic, { field: row.field, range })}>{nameOf(row)}</a>
  );
  return [
    { title: t('importedField'), kind: 'main', cell: dryRun ? nameOf : linkTo },
    { title: t('kind'), cell: ({ kind }) => t(kind === 'state' ? 'kindState' : 'kindNumber') },
    { title: t('unit'), cell: ({ unit }) => unit ?? '–' },
    { title: t('readings'), cell: ({ readings }) => numberText(readings) },
  ];
}
