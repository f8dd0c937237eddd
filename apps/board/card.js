/** @import { AppClient } from './ferrule/client.js' */
/** @import { Saver } from './saver.js' */
import { Attachments } from './attachments.js';
import { attempt, find, onSubmit, showProblem } from './page.js';
import { translate, words } from './wording.js';

/** @typedef {{ id: number, title: string, lane: string, author: string, author_guid: string }} Row */

/** One card on the page. It is kept between updates, so that it keeps its draft and its uploads. */
export class Card {
  #app;
  #saver;
  /** @type {Promise<unknown> | undefined} */
  #latestMove;

  /**
   * @param {AppClient} app
   * @param {Saver} saver
   * @param {Row} row
   */
  constructor(app, saver, row) {
    const template = /** @type {HTMLTemplateElement} */ (document.querySelector('#card'));
    this.element = find('li', document.importNode(template.content, true));
    this.row = row;
    this.attachments = new Attachments(app, saver, row.id, this.element);
    this.#app = app;
    this.#saver = saver;
    translate(this.element);

    find('.lane', this.element).onchange = () => this.#move();
    const remove = find('.delete', this.element);
    remove.onclick = () =>
      confirm(words.text('confirmDelete', [this.row.title])) &&
      attempt(remove, () => saver.exec('delete-card', { id: row.id }));
    const editor = find('.editor', this.element);
    find('.edit', this.element).onclick = () => this.#edit(true);
    find('.cancel', editor).onclick = () => this.#edit(false);
    editor.onkeydown = ({ key }) => void (key === 'Escape' && this.#edit(false));
    onSubmit(editor, async ({ title = '' }) => {
      await saver.exec('rename-card', { id: row.id, title: title.trim() });
      if (find('input', editor).value === title) this.#edit(false);
    });
  }

  /** @param {Row} row */
  show(row) {
    const { info } = this.#app;
    this.row = row;
    find('h3', this.element).textContent = row.title;
    find('.author', this.element).textContent = words.text('author', [row.author]);
    // An older row must not undo a choice that is still on its way.
    if (!this.#latestMove) find('.lane', this.element).value = row.lane;
    find('.delete', this.element).hidden =
      row.author_guid !== info?.user.guid && info?.user.mode !== 'owner.admin';
    this.attachments.show();
  }

  #move() {
    const lane = find('.lane', this.element);
    const move = this.#saver
      .exec('move-card', { id: this.row.id, lane: lane.value }, this.#latestMove)
      .catch((error) => {
        lane.value = this.row.lane;
        showProblem(error);
      })
      .finally(() => {
        if (this.#latestMove === move) this.#latestMove = undefined;
      });
    this.#latestMove = move;
  }

  /** @param {boolean} isEditing */
  #edit(isEditing) {
    const field = find('.editor input', this.element);
    find('.editor', this.element).hidden = !isEditing;
    find('h3', this.element).hidden = isEditing;
    field.value = this.row.title;
    (isEditing ? field : find('.edit', this.element)).focus();
  }
}
