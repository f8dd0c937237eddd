/** @import { AppClient, StoredFile } from './ferrule/client.js' */
import { attempt, find, showProblem } from './page.js';
import { sizeText, translate, words } from './wording.js';

/** @typedef {{ id: number, title: string, lane: string, author: string, author_guid: string, files_version: number }} Row */

const STORE = 'attachments';

/** One card on the page. It is kept between updates, so that it keeps the focus and its uploads. */
export class Card {
  #app;
  #row;
  /** @type {string | undefined} */
  #filesShown;

  /**
   * @param {AppClient} app
   * @param {Row} row
   */
  constructor(app, row) {
    const template = /** @type {HTMLTemplateElement} */ (document.querySelector('#card'));
    this.element = find('li', document.importNode(template.content, true));
    this.#app = app;
    this.#row = row;
    translate(this.element);

    const lane = find('.lane', this.element);
    lane.onchange = () =>
      app.exec('move-card', { id: row.id, lane: lane.value }).catch((error) => {
        lane.value = this.#row.lane;
        showProblem(error);
      });
    const remove = find('.delete', this.element);
    remove.onclick = () =>
      confirm(words.text('confirmDelete', [row.title])) &&
      attempt(remove, () => app.exec('delete-card', { id: row.id }));
    const attach = find('.attach', this.element);
    const picker = /** @type {HTMLInputElement} */ (this.element.querySelector('input'));
    attach.onclick = () => picker.click();
    picker.onchange = () => attempt(attach, () => this.#upload(picker));
  }

  /** @param {Row} row */
  show(row) {
    const { info } = this.#app;
    this.#row = row;
    find('h3', this.element).textContent = row.title;
    find('.author', this.element).textContent = words.text('author', [row.author]);
    find('.lane', this.element).value = row.lane;
    find('.delete', this.element).hidden =
      row.author_guid !== info?.user.guid && info?.user.mode !== 'owner.admin';

    // The links hold for one connection.
    const wanted = `${row.files_version} ${info?.sessionKey} ${words.language}`;
    if (wanted === this.#filesShown) return;
    this.#filesShown = wanted;
    this.#app.listFiles(STORE, row.id).then(
      (files) =>
        find('.files', this.element).replaceChildren(...files.map((file) => this.#fileItem(file))),
      () => (this.#filesShown = undefined),
    );
  }

  /** @param {HTMLInputElement} picker */
  async #upload(picker) {
    const files = [...(picker.files ?? [])];
    picker.value = '';
    for (const file of files) {
      await this.#app.upload(STORE, this.#row.id, file);
      await this.#app.exec('files-changed', { id: this.#row.id });
    }
  }

  /** @param {StoredFile} file */
  #fileItem({ id, url, name, size }) {
    const remove = Object.assign(document.createElement('button'), {
      textContent: '×',
      ariaLabel: words.text('removeFile', [name]),
    });
    remove.onclick = () =>
      confirm(words.text('confirmRemove', [name])) &&
      attempt(remove, async () => {
        await this.#app.deleteFile(STORE, id);
        await this.#app.exec('files-changed', { id: this.#row.id });
      });
    const item = document.createElement('li');
    item.append(
      Object.assign(document.createElement('a'), {
        href: url,
        target: '_blank',
        textContent: name,
      }),
      Object.assign(document.createElement('small'), { textContent: sizeText(size) }),
      remove,
    );
    return item;
  }
}
