import { h } from '../../shared/dom.js';
import { VERBATIM } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { fold, wordMatcher } from '../matching.js';
import { numberText } from '../wording.js';
import type { Table } from './table.js';

const MAX_ROWS = 200;

export function searchBox(label: string, oninput: () => void): HTMLInputElement {
  const names = { placeholder: label, 'aria-label': label };
  return h('input', { ...VERBATIM, ...names, type: 'search', oninput });
}

/** Shows the first rows that match, and gives a line that says how many there are. */
export function showMatches<Row>(
  table: Table<Row>,
  rows: readonly Row[],
  { query, textOf, emptyText }: { query: string; textOf(row: Row): string; emptyText: string },
): string {
  const matches = wordMatcher(query);
  const found = query === '' ? rows : rows.filter((row) => matches(fold(textOf(row))));
  const shown = found.slice(0, MAX_ROWS);
  table.show(shown, rows.length > 0 ? t('noMatch') : emptyText);
  if (shown.length === rows.length) return numberText(rows.length);
  const key = found.length > shown.length ? 'someOfSearch' : 'someOf';
  return t(key, numberText(shown.length), numberText(rows.length));
}
