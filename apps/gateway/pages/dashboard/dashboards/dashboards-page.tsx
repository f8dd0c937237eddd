import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { TextField } from '../../shared/field.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { route } from '../route.js';
import { may } from '../session.js';
import { Button } from '../widgets/buttons.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { findRows, SearchBox } from '../widgets/search.js';
import { PageHead, Problem } from '../widgets/sections.js';
import { ageText, numberText } from '../wording.js';
import { placed } from './board/layout.js';
import { DashboardView } from './dashboard-view.js';
import { drafts, startDraft } from './editor/drafts.js';
import { Editor } from './editor/editor.js';
import { createDashboard, dashboardLink, shownName, type Listed } from './saved.js';
import { t } from './text.js';

const REFRESH_MS = 10_000;
const SEARCH_FROM = 7;

export function DashboardsPage(): VNode {
  const name = route.value.params.get('name');
  const draft = drafts.value.get(name ?? '');
  // The button that opens or closes the editor goes, and the focus would go with it.
  useEffect(() => {
    if (name && document.activeElement === document.body) document.querySelector('h1')?.focus();
  }, [name, draft === undefined]);
  if (!name) return <DashboardList />;
  return draft ? <Editor key={name} draft={draft} /> : <DashboardView key={name} name={name} />;
}

function DashboardList(): VNode {
  const query = useSignal('');
  const { result, problem } = useRead<{ dashboards: Listed[] }>('/api/dashboards', {
    everyMs: REFRESH_MS,
  });
  const all = result?.dashboards.toSorted((a, b) => byName(shownName(a), shownName(b))) ?? [];
  const { shown, count } = findRows(
    all,
    query.value,
    (each) => `${shownName(each)} ${each.description ?? ''}`,
  );
  const add = (): void => openDialog(<NewDialog />);
  return (
    <div class="page">
      <PageHead title={t('dashboards')} subtitle={t('dashboardsHelp')}>
        {all.length >= SEARCH_FROM && <SearchBox label={t('findDashboard')} query={query} />}
        {may('operate') && (
          <Button icon="plus" kind="primary" label={t('newDashboard')} onClick={add} />
        )}
      </PageHead>
      <Problem text={problem} />
      {result && all.length === 0 && (
        <p class="card empty">{t(may('operate') ? 'noDashboards' : 'noDashboardsToView')}</p>
      )}
      <ul class="dashboard-list">
        {shown.map((each) => (
          <li key={each.name}>
            <Entry of={each} />
          </li>
        ))}
      </ul>
      {shown.length < all.length && <p class="hint">{count}</p>}
    </div>
  );
}

function Entry({ of }: { of: Listed }): VNode {
  return (
    <a class="card" href={dashboardLink(of.name)}>
      <svg viewBox="0 0 192 88" preserveAspectRatio="xMidYMin slice" aria-hidden="true">
        {placed(of.panels).map(({ x, y, width, height }) => (
          <rect
            x={x * 16 + 1}
            y={y * 8 + 1}
            width={width * 16 - 2}
            height={height * 8 - 2}
            rx="2"
          />
        ))}
      </svg>
      <h2>
        {shownName(of)}
        {drafts.value.has(of.name) && <span class="badge">{t('beingEdited')}</span>}
      </h2>
      {of.description && <p>{of.description}</p>}
      <p class="hint">
        {t('dashboardFacts', numberText(of.panels.length), ageText(of.updatedAt), of.updatedBy)}
      </p>
    </a>
  );
}

function NewDialog(): VNode {
  const name = useSignal('');
  async function run(): Promise<void> {
    const saved = await createDashboard(name.value, { panels: [] });
    startDraft(saved);
    location.hash = dashboardLink(saved.name);
  }
  return (
    <Dialog title={t('newDashboard')} action={{ label: t('create'), run }}>
      <TextField name="name" label={t('name')} value={name} autofocus />
    </Dialog>
  );
}
