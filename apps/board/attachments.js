/** @import { AppClient, StoredFile } from './ferrule/client.js' */
/** @import { Saver } from './saver.js' */
import { attempt, clearProblems, create, find, showProblem } from './page.js';
import { sizeText, words } from './wording.js';

const STORE = 'attachments';

/** The files of one card, and those that are on their way to it. */
export class Attachments {
  #app;
  #saver;
  #cardId;
  #element;
  /** @type {string | undefined} */
  #shownFor;
  /** @type {Promise<unknown> | undefined} */
  #latestUpload;

  /**
   * @param {AppClient} app
   * @param {Saver} saver
   * @param {number} cardId
   * @param {HTMLElement} element
   */
  constructor(app, saver, cardId, element) {
    this.#app = app;
    this.#saver = saver;
    this.#cardId = cardId;
    this.#element = element;
    const picker = /** @type {HTMLInputElement} */ (find('[type=file]', element));
    find('.attach', element).onclick = () => picker.click();
    picker.onchange = () => {
      clearProblems();
      for (const file of picker.files ?? []) this.#upload(file);
      picker.value = '';
    };
  }

  /** The links hold for one connection, and a new one may have missed changes. */
  show() {
    const wanted = `${this.#app.info?.sessionKey} ${words.language}`;
    if (wanted === this.#shownFor) return;
    this.#shownFor = wanted;
    this.refresh();
  }

  refresh() {
    this.#app.listFiles(STORE, this.#cardId).then(
      (files) =>
        find('.files', this.#element).replaceChildren(...files.map((file) => this.#item(file))),
      () => (this.#shownFor = undefined),
    );
  }

  /** @param {File} file */
  #upload(file) {
    const bar = create('progress', { value: 0, ariaLabel: words.text('uploading', [file.name]) });
    const item = create('li', {}, create('span', { textContent: file.name }), bar);
    find('.uploads', this.#element).append(item);
    /** @type {Set<StoredFile['id']> | undefined} */
    let before;
    /** @param {AbortSignal} signal */
    const send = async (signal) => {
      // If only the answer was lost, the file is among those that are new since the first attempt.
      const stored = await this.#app.listFiles(STORE, this.#cardId);
      before ??= new Set(stored.map(({ id }) => id));
      const added = stored.filter(({ id }) => !before?.has(id));
      if (added.some(({ name, size }) => name === file.name && size === file.size)) return;
      const onProgress = (/** @type {number} */ share) => void (bar.value = share);
      await this.#app.upload(STORE, this.#cardId, file, { onProgress, signal });
    };
    this.#latestUpload = this.#saver
      .save(send, this.#latestUpload)
      .catch((error) => showProblem(error, file.name))
      .finally(() => item.remove());
  }

  /** @param {StoredFile['id']} id */
  #delete(id) {
    return this.#saver
      .save(() => this.#app.deleteFile(STORE, id))
      .catch((error) => {
        // An earlier attempt or another user has deleted it.
        if (error.code !== 'HTTP_NOT_FOUND') throw error;
      });
  }

  /** @param {StoredFile} file */
  #item({ id, url, name, size }) {
    const remove = create('button', {
      textContent: '×',
      ariaLabel: words.text('remove', [name]),
    });
    remove.onclick = () =>
      confirm(words.text('confirmRemove', [name])) && attempt(remove, () => this.#delete(id));
    return create(
      'li',
      {},
      create('a', { href: url, target: '_blank', textContent: name }),
      create('small', { textContent: sizeText(size) }),
      create('a', {
        href: url,
        download: name,
        textContent: '↓',
        ariaLabel: words.text('download', [name]),
      }),
      remove,
    );
  }
}
