import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import { byName } from '../../matching.js';
import { fieldName, withUnit } from '../../readings/field-names.js';
import { Surroundings } from '../board/surroundings.js';
import { t } from '../board/text.js';
import { Age } from './age.js';
import { distinctParts } from './distinct-parts.js';
import type { PanelProps } from './panel-body.js';
import { readingText, titleOf } from './wording.js';

/** A row for each topic and a column for each chosen field, or else a row for each field. */
export function TablePanel({ panel, data }: PanelProps<'table'>): VNode {
  const { isOutdated, topicLink } = useContext(Surroundings);
  const { fields = [], decimals } = panel;
  const hasColumns = fields.length > 0;
  const byRow = new Map<string, [PanelSeries, ...PanelSeries[]]>();
  for (const each of data.series) {
    const key = hasColumns ? each.topic : `${each.topic}\0${each.field}`;
    byRow.set(key, [each, ...(byRow.get(key) ?? [])]);
  }
  const rows = [...byRow.values()].sort(([a], [b]) => byName(a.topic, b.topic));
  const names = distinctParts(rows.map(([{ topic }]) => topic));
  const titles = fields.map((field, source) =>
    fieldName(data.series.find((each) => each.source === source) ?? { field }),
  );
  const valueCell = (of: PanelSeries | undefined): VNode => (
    <td class={of && (isOutdated || of.isStale) ? 'figure stale' : 'figure'}>
      <b>{of ? withUnit(readingText(of.value, decimals), of.unit) : '–'}</b>
    </td>
  );
  return (
    <div class="scroller" tabIndex={0} role="group" aria-label={titleOf(panel, data)}>
      <table>
        <thead>
          <tr>
            <th scope="col">{t('topic')}</th>
            {!hasColumns && <th scope="col">{t('field')}</th>}
            {(hasColumns ? titles : [t('value')]).map((title) => (
              <th scope="col" class="figure">
                {title}
              </th>
            ))}
            <th scope="col" class="figure">
              {t('age')}
            </th>
          </tr>
        </thead>
        <tbody>
          {rows.map((cells, index) => {
            const newest = cells.reduce((a, b) => (b.time > a.time ? b : a));
            const { topic, field } = newest;
            return (
              <tr key={hasColumns ? topic : `${topic}\0${field}`}>
                <td title={topic}>
                  {topicLink ? <a href={topicLink(topic, field)}>{names[index]}</a> : names[index]}
                </td>
                {!hasColumns && <td>{fieldName(newest)}</td>}
                {hasColumns
                  ? fields.map((_, source) => valueCell(cells.find((of) => of.source === source)))
                  : valueCell(newest)}
                <td class="figure">
                  <Age of={newest} />
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
