import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { FieldsAnswer } from '../../../src/readings/answers.js';
import { ChoiceField, FieldError, LinesField, TextField } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { messageOf } from '../../shared/request.js';
import { read, withQuery, write } from '../api.js';
import { feed } from '../live/feed.js';
import { useLoad } from '../live/use-load.js';
import { localZone } from '../readings/range.js';
import { mergeObjects } from '../three-way.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { toast } from '../widgets/toast.js';
import { FieldRules } from './field-rules.js';
import { RuleDraft } from './rule-draft.js';
import { keyOf, RulePreview, usePreview } from './rule-preview.js';
import { FORMAT_NAMES, rulePath, type NamedRule, type Rule } from './rule.js';

const MAX_SUGGESTED_NAME_LENGTH = 60;
const ZONES = [...new Set([localZone, 'UTC', ...Intl.supportedValuesOf('timeZone')])];
const FORMATS = { auto: t('automatic'), ...FORMAT_NAMES, none: t('formatNone') };
const SCRIPT_EXAMPLE = `function decodeUplink({ bytes, fPort }) {
  return { data: { level: bytes[0] } };
}`;

interface RuleDialogProps {
  /** Absent for a new rule. */
  saved?: NamedRule;
  /** The topic that it was opened from. */
  topic?: string;
}

/** Opens the rule that applies to a topic, or a new one for it. */
export function openRuleOf(topic: string, name: string | null | undefined): void {
  if (!name) return openDialog(<RuleDialog topic={topic} />);
  read<NamedRule>(rulePath(name)).then(
    (saved) => openDialog(<RuleDialog saved={saved} topic={topic} />),
    (error) => toast(messageOf(error)),
  );
}

/** Edits a rule, beside what it would make of the latest messages. */
export function RuleDialog({ saved, topic }: RuleDialogProps): VNode {
  const start = saved ?? { topic: topic ?? '' };
  const draft = useMemo(() => new RuleDraft(start), []);
  const openedKey = useMemo(() => keyOf(draft), []);
  const name = useSignal(saved?.name ?? '');
  const preview = usePreview(draft, draft.texts.topic.value === start.topic ? topic : undefined);
  const stored = useLoad('fields', async (signal) =>
    start.topic === ''
      ? undefined
      : read<FieldsAnswer>(withQuery('/api/fields', { topic: topic ?? start.topic }), { signal }),
  );
  const { texts } = draft;

  async function save(): Promise<void> {
    const edited = draft.toRule();
    const chosen = saved?.name ?? (name.value.trim() || suggestName(edited.topic));
    const { rules } = await read<{ rules: NamedRule[] }>('/api/rules');
    const current = rules.find((each) => each.name === chosen);
    if (current && !saved) throw new FieldError('name', t('nameTaken'));
    const rule =
      saved && current
        ? mergeObjects<Rule>(new RuleDraft(saved).toRule(), edited, current)
        : edited;
    await write('PUT', rulePath(chosen), { ...rule, name: undefined });
    toast(t('ruleSaved'));
    feed.announceOutdated();
  }

  const hasDetails = Boolean(saved?.timeField ?? saved?.zone ?? saved?.splitBy ?? saved?.maxHold);
  return (
    <Dialog
      title={t(saved ? 'editRule' : 'addRule')}
      action={{ label: t('save'), run: save }}
      isWide
      isDirty={keyOf(draft) !== openedKey}
    >
      <div class="rule-form">
        <div class="columns">
          <TextField
            name="topic"
            label={t('topics')}
            hint={t('ruleTopicHelp')}
            value={texts.topic}
            autofocus={!start.topic}
          />
          <TextField
            name="name"
            label={t('name')}
            value={name}
            placeholder={suggestName(texts.topic.value)}
            readOnly={saved !== undefined}
          />
          <ChoiceField name="format" label={t('format')} value={texts.format} options={FORMATS} />
        </div>
        <FieldRules
          draft={draft}
          messages={preview.result?.messages ?? []}
          stored={stored.result?.fields ?? []}
        />
        <details open={hasDetails || undefined}>
          <summary>{t('timeAndSensors')}</summary>
          <div class="columns">
            <TextField
              name="timeField"
              label={t('timeField')}
              hint={t('timeFieldHelp')}
              value={texts.timeField}
            />
            <TextField
              name="zone"
              label={t('zone')}
              hint={t('zoneHelp')}
              value={texts.zone}
              suggestions={ZONES}
            />
            <TextField
              name="maxHold"
              label={t('maxHold')}
              hint={t('maxHoldHelp')}
              value={texts.maxHold}
              placeholder="25h"
            />
          </div>
          <LinesField
            name="splitBy"
            label={t('splitBy')}
            hint={t('splitByHelp')}
            value={texts.splitBy}
            rows={2}
          />
        </details>
        <details open={Boolean(saved?.script) || undefined}>
          <summary>{t('decoderScript')}</summary>
          <LinesField
            name="script"
            label={t('script')}
            hint={t('scriptHelp')}
            value={texts.script}
            placeholder={SCRIPT_EXAMPLE}
            rows={10}
          />
        </details>
      </div>
      <RulePreview of={preview} />
    </Dialog>
  );
}

function suggestName(filter: string): string {
  const words = filter.match(/[\p{L}\p{N}]+/gu) ?? (filter.trim() ? ['all'] : []);
  return [...words.join('-')].slice(0, MAX_SUGGESTED_NAME_LENGTH).join('');
}
