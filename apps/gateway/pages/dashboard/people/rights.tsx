// Shows and edits a role with its topics, of a user or a token.
import { useSignal, type Signal } from '@preact/signals';
import type { VNode } from 'preact';
import { ChoiceField, FieldError, LinesField, linesOf } from '../../shared/field.js';
import { isFilter } from '../matching.js';
import { session, type Session } from '../session.js';
import type { Column } from '../widgets/table.js';
import { t } from './language.js';

type Role = Session['role'];

export interface Rights {
  role: Role;
  topics: readonly string[];
}

export interface RightsDraft {
  role: Signal<string>;
  /** `all` stands for all of the topics of whoever is signed in. */
  extent: Signal<string>;
  filters: Signal<string>;
  /** Throws a `FieldError`. */
  read(): { role: Role; topics: string[] };
}

const ROLES: Role[] = ['viewer', 'operator', 'admin'];
const FILTERS_IN_A_CELL = 4;

export const RIGHTS_COLUMNS: Column<Rights>[] = [
  { title: t('role'), cell: ({ role }) => t(role) },
  { title: t('topics'), cell: ({ topics }) => <Topics of={topics} limit={FILTERS_IN_A_CELL} /> },
];

export function rolesUpTo(role: Role): Role[] {
  return ROLES.slice(0, ROLES.indexOf(role) + 1);
}

export function Topics({ of, limit }: { of: readonly string[]; limit?: number }): VNode {
  if (of.length === 0) return <>{t('noTopicsAllowed')}</>;
  if (of.includes('#')) return <>{t('allTopics')}</>;
  const shown = of.slice(0, limit);
  return (
    <div class="filters">
      {shown.map((filter) => (
        <code>{filter}</code>
      ))}
      {shown.length < of.length && (
        <span class="quiet">{t('moreFilters', String(of.length - shown.length))}</span>
      )}
    </div>
  );
}

export function useRightsDraft(stored?: Rights): RightsDraft {
  const some = stored?.topics.includes('#') ? undefined : stored?.topics;
  const role = useSignal<string>(stored?.role ?? 'viewer');
  const extent = useSignal(some ? 'some' : 'all');
  const filters = useSignal(some?.join('\n') ?? '');
  function readTopics(): string[] {
    if (extent.value === 'all') return session.value.topics;
    // What the routes have stored stays, also where the dialog would not have taken it.
    return some?.join('\n') === filters.value ? [...some] : checkFilters(filters.value);
  }
  return {
    role,
    extent,
    filters,
    read: () => ({ role: role.value as Role, topics: readTopics() }),
  };
}

/** Offers no more than the rights of whoever is signed in. */
export function RightsFields({
  draft,
  autofocus,
}: {
  draft: RightsDraft;
  autofocus?: boolean;
}): VNode {
  const own = session.value;
  const roles = rolesUpTo(own.role);
  const all = t(own.topics.includes('#') ? 'allTopics' : 'allOwnTopics');
  return (
    <>
      <ChoiceField
        name="role"
        label={t('role')}
        hint={t(`${draft.role.value as Role}Help`)}
        value={draft.role}
        options={Object.fromEntries(roles.map((role) => [role, t(role)]))}
        autofocus={autofocus}
      />
      <ChoiceField
        name="extent"
        label={t('topics')}
        value={draft.extent}
        options={{ all, some: t('someTopics') }}
      />
      {draft.extent.value === 'some' && (
        <LinesField
          name="topics"
          label={t('topicFilters')}
          hint={t('topicFiltersHelp')}
          value={draft.filters}
          rows={Math.min(Math.max(draft.filters.value.split('\n').length, 3), 8)}
        />
      )}
    </>
  );
}

function checkFilters(text: string): string[] {
  const filters = linesOf(text);
  if (filters.length === 0) throw new FieldError('topics', t('filtersMissing'));
  for (const filter of filters) {
    if (/[,;]\s|[#+][,;]|[,;]$/.test(filter)) throw new FieldError('topics', t('oneFilterALine'));
    if (!isFilter(filter)) throw new FieldError('topics', t('invalidFilter', filter));
  }
  return filters;
}
