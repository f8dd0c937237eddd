/** @import { Saver } from './saver.js' */
import { clearProblems, create, find, showProblem } from './page.js';
import { words } from './wording.js';

/**
 * The field is free for the next title at once, and each title is shown until it is stored.
 * @param {Saver} saver
 */
export function takeNewCards(saver) {
  const field = find('#add-card input');
  /** @type {Promise<unknown> | undefined} */
  let latest;
  find('#add-card').onsubmit = (event) => {
    event.preventDefault();
    const title = field.value.trim();
    field.value = '';
    clearProblems();
    const waiting = create('li', { textContent: words.text('saving', [title]) });
    find('#unsaved').append(waiting);
    // The table takes each token once, so a repeat adds no second card.
    const token = crypto.getRandomValues(new Uint32Array(4)).join('-');
    latest = saver
      .exec('add-card', { title, token }, latest)
      .catch((error) => showProblem(error, title))
      .finally(() => waiting.remove());
  };
}
