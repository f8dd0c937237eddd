import type { Signal } from '@preact/signals';
import { createContext, type VNode } from 'preact';
import { useContext, useId } from 'preact/hooks';

/** A refusal of what was typed, which is shown at the control of that name. */
export class FieldError extends Error {
  readonly field: string;

  constructor(field: string, message: string) {
    super(message);
    this.field = field;
  }
}

/** The refusal of the surrounding form. */
export const FormError = createContext<FieldError | undefined>(undefined);

/** For names and topics, which a phone's keyboard must not correct. */
export const VERBATIM = {
  autocomplete: 'off',
  autocapitalize: 'none',
  autoCorrect: 'off',
  spellcheck: false,
} as const;

interface FieldProps {
  name: string;
  label: string;
  hint?: string;
  value: Signal<string>;
  autofocus?: boolean;
  /** Called after the user has changed `value`, with what it was before. */
  onEdit?(before: string): void;
}

interface TextProps extends FieldProps {
  placeholder?: string;
  readOnly?: boolean;
  type?: 'text' | 'password';
  autocomplete?: string;
  suggestions?: readonly string[];
}

interface ControlAttributes {
  id: string;
  name: string;
  value: string;
  autofocus: boolean | undefined;
  'aria-invalid': boolean;
  'aria-describedby': string;
  onInput(event: { currentTarget: { value: string } }): void;
}

export function TextField(props: TextProps): VNode {
  const { placeholder, readOnly, type = 'text', autocomplete = 'off', suggestions } = props;
  const list = useId();
  const own = { placeholder, readOnly, autocomplete, list: suggestions && list };
  return (
    <Field {...props}>
      {(control) => (
        <>
          <input {...VERBATIM} {...control} {...own} type={type as 'text'} />
          {suggestions && (
            <datalist id={list}>
              {suggestions.map((each) => (
                <option value={each} />
              ))}
            </datalist>
          )}
        </>
      )}
    </Field>
  );
}

export function LinesField(props: FieldProps & { rows: number; placeholder?: string }): VNode {
  const { rows, placeholder } = props;
  return (
    <Field {...props}>
      {(control) => <textarea {...VERBATIM} {...control} {...{ rows, placeholder }} class="mono" />}
    </Field>
  );
}

export function ChoiceField(props: FieldProps & { options: Record<string, string> }): VNode {
  return (
    <Field {...props}>
      {(control) => (
        <select {...control}>
          {Object.entries(props.options).map(([value, name]) => (
            <option value={value}>{name}</option>
          ))}
        </select>
      )}
    </Field>
  );
}

/** A control with its label above, and below it a refusal and a hint, which screen readers read. */
function Field(props: FieldProps & { children(control: ControlAttributes): VNode }): VNode {
  const { name, label, hint, value, autofocus, onEdit } = props;
  const id = useId();
  const error = useContext(FormError);
  const isInvalid = error?.field === name;
  const control: ControlAttributes = {
    id,
    name,
    autofocus,
    value: value.value,
    'aria-invalid': isInvalid,
    'aria-describedby': `${id}-notes`,
    onInput({ currentTarget }) {
      const before = value.value;
      value.value = currentTarget.value;
      onEdit?.(before);
    },
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {props.children(control)}
      <div id={`${id}-notes`}>
        {isInvalid && (
          <p class="refusal" role="alert">
            {error.message}
          </p>
        )}
        {hint && <p class="hint">{hint}</p>}
      </div>
    </div>
  );
}

export function linesOf(text: string): string[] {
  return text.split('\n').flatMap((line) => line.trim() || []);
}

export function CheckField({ label, value }: { label: string; value: Signal<boolean> }): VNode {
  return (
    <label class="check">
      <input
        type="checkbox"
        checked={value.value}
        onChange={({ currentTarget }) => (value.value = currentTarget.checked)}
      />
      {label}
    </label>
  );
}
