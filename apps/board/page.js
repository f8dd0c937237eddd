import { explain } from './wording.js';

/**
 * @param {string} selector
 * @param {ParentNode} parent
 */
export function find(selector, parent = document) {
  return /** @type {HTMLElement & { value: string }} */ (parent.querySelector(selector));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Node[]} children
 */
export function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Adds a line to the banner, unless it is there already.
 * @param {unknown} error
 * @param {string} [subject] The file or the card that it is about.
 */
export function showProblem(error, subject) {
  if (!(error instanceof Error) || error.name === 'AbortError') return;
  const textContent = subject ? `${subject}: ${explain(error)}` : explain(error);
  const banner = find('#problems');
  if ([...banner.children].some((line) => line.textContent === textContent)) return;
  const isAboutConnection = !subject && 'code' in error && error.code === 'APP_OFFLINE';
  banner.append(create('p', { textContent, className: isAboutConnection ? 'offline' : '' }));
}

/** @param {string} selector */
export function clearProblems(selector = 'p') {
  for (const line of find('#problems').querySelectorAll(selector)) line.remove();
}

/**
 * Runs what the user asked for, once at a time, and shows why if it fails.
 * @param {HTMLElement} button
 * @param {() => Promise<unknown>} action
 */
export async function attempt(button, action) {
  // Not `disabled`, which would take the focus away.
  if (button.ariaDisabled) return;
  clearProblems();
  button.ariaDisabled = 'true';
  await action().catch(showProblem);
  button.ariaDisabled = null;
}

/**
 * The form is emptied only on success, so that nothing typed is lost.
 * @param {HTMLElement} element
 * @param {(fields: Record<string, string>) => Promise<unknown>} action
 */
export function onSubmit(element, action) {
  const form = /** @type {HTMLFormElement} */ (element);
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
