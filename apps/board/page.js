import { explain } from './wording.js';

/**
 * @param {string} selector
 * @param {ParentNode} parent
 */
export function find(selector, parent = document) {
  return /** @type {HTMLElement & { value: string, disabled: boolean }} */ (
    parent.querySelector(selector)
  );
}

/** @param {unknown} [error] Without one, the message is taken away. */
export function showProblem(error) {
  find('#problem').textContent = error instanceof Error ? explain(error) : '';
  find('#problem').hidden = error === undefined;
}

/**
 * Runs what the user asked for, with the button off meanwhile, and shows why if it fails.
 * @param {{ disabled: boolean }} button
 * @param {() => Promise<unknown>} action
 */
export async function attempt(button, action) {
  showProblem();
  button.disabled = true;
  await action().catch(showProblem);
  button.disabled = false;
}

/**
 * The form is emptied only on success, so that nothing typed is lost.
 * @param {string} selector
 * @param {(fields: Record<string, string>) => Promise<unknown>} action
 */
export function onSubmit(selector, action) {
  const form = /** @type {HTMLFormElement} */ (document.querySelector(selector));
  const read = () => /** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form)));
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    const fields = read();
    void attempt(find('button', form), async () => {
      await action(fields);
      if (JSON.stringify(read()) === JSON.stringify(fields)) form.reset();
    });
  });
}
