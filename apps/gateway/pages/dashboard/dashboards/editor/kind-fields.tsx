// The part of the panel's dialog that differs by kind.
import type { Signal } from '@preact/signals';
import type { VNode } from 'preact';
import type { PanelType } from '../../../../src/dashboards/dashboard.js';
import { MAX_LINES } from '../../../../src/dashboards/limits.js';
import { ChoiceField, LinesField, TextField } from '../../../shared/field.js';
import { Button, IconButton } from '../../widgets/buttons.js';
import { t } from '../text.js';
import { sourceForm, type PanelForm, type SourceForm } from './panel-form.js';
import { ColumnChoice, FieldChoice, TopicField } from './source-fields.js';

const AXES = { '': t('byUnit'), left: t('leftAxis'), right: t('onTheRight') };
const BAR_LENGTHS = { '': t('byRange'), day: t('aDay'), month: t('aMonth') };

export function KindFields({ form }: { form: PanelForm }): VNode {
  const type = form.type.value as PanelType;
  const [{ topic, field }] = form.sources.value;
  if (type === 'lines' || type === 'timeline') return <SeriesFields form={form} />;
  if (type === 'button' || type === 'switch') return <CommandFields form={form} />;
  if (type === 'alerts')
    return (
      <TopicField
        name="topic"
        label={t('topicFilter')}
        hint={t('alertsFilterHelp')}
        value={topic}
      />
    );
  if (type === 'table')
    return (
      <>
        <TopicField
          name="topic"
          label={t('topicFilter')}
          hint={t('tableFilterHelp')}
          value={topic}
        />
        <ColumnChoice topic={topic.value} value={form.columns} />
      </>
    );
  return (
    <div class="panel-fields">
      <TopicField name="topic" value={topic} />
      <FieldChoice
        name="field"
        topic={topic.value}
        value={field}
        prefers={type === 'bars' ? 'counter' : 'number'}
      />
      {type === 'bars' && (
        <ChoiceField name="per" label={t('eachBar')} options={BAR_LENGTHS} value={form.per} />
      )}
      {type === 'gauge' && <TextField name="min" label={t('min')} value={form.min} />}
      {type === 'gauge' && <TextField name="max" label={t('max')} value={form.max} />}
    </div>
  );
}

function SeriesFields({ form }: { form: PanelForm }): VNode {
  const sources = form.sources.value;
  const isLines = form.type.value === 'lines';
  const add = (): unknown => (form.sources.value = [...sources, sourceForm()]);
  const remove = (source: SourceForm): void => {
    const [first = sourceForm(), ...others] = sources.filter((each) => each !== source);
    form.sources.value = [first, ...others];
  };
  return (
    <>
      {sources.map((source, index) => {
        const [path, name] = [`series.${index}`, t('seriesNumber', String(index + 1))];
        return (
          <div key={source.key} class="panel-series" role="group" aria-label={name}>
            <div class="panel-fields">
              <TopicField name={`${path}.topic`} value={source.topic} />
              <FieldChoice
                name={`${path}.field`}
                topic={source.topic.value}
                value={source.field}
                prefers={isLines ? 'number' : 'state'}
              />
              <TextField
                name={`${path}.label`}
                label={t('label')}
                placeholder={t('automatic')}
                value={source.label}
              />
              {isLines && (
                <ChoiceField
                  name={`${path}.axis`}
                  label={t('axis')}
                  options={AXES}
                  value={source.axis}
                />
              )}
            </div>
            <IconButton
              icon="trash"
              label={t('removeNamed', name)}
              onClick={() => remove(source)}
              isDisabled={sources.length === 1}
            />
          </div>
        );
      })}
      <div class="panel-more">
        <Button
          icon="plus"
          label={t('addSeries')}
          onClick={add}
          isDisabled={sources.length >= MAX_LINES}
        />
        <p class="hint">{t('seriesHelp')}</p>
      </div>
    </>
  );
}

function CommandFields({ form }: { form: PanelForm }): VNode {
  const [{ topic }] = form.sources.value;
  return (
    <>
      <TopicField name="topic" label={t('publishTo')} value={topic} />
      {form.type.value === 'button' ? (
        <>
          <LinesField name="payload" label={t('payload')} rows={2} value={form.payload} />
          <TextField name="label" label={t('buttonLabel')} value={form.label} />
        </>
      ) : (
        <>
          <div class="panel-fields">
            <TextField name="on" label={t('payloadOn')} value={form.on} />
            <TextField name="off" label={t('payloadOff')} value={form.off} />
          </div>
          <TopicField
            name="state.topic"
            label={t('stateTopic')}
            hint={t('stateTopicHelp')}
            value={form.stateTopic}
          />
          {form.stateTopic.value.trim() !== '' && (
            <div class="panel-fields">
              <FieldChoice
                name="state.field"
                topic={form.stateTopic.value}
                value={form.stateField}
                prefers="state"
              />
              <TextField
                name="state.on"
                label={t('stateOn')}
                placeholder="ON, true, 1"
                value={form.stateOn}
              />
            </div>
          )}
        </>
      )}
      <div>
        <Check label={t('askFirst')} value={form.confirm} />
        <Check label={t('retainHelp')} value={form.retain} />
      </div>
    </>
  );
}

function Check({ label, value }: { label: string; value: Signal<boolean> }): VNode {
  return (
    <label class="check">
      <input type="checkbox" checked={value.value} onChange={() => (value.value = !value.value)} />
      {label}
    </label>
  );
}
