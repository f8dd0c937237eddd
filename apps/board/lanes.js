/** @import { AppClient } from './ferrule/client.js' */
/** @import { Row } from './card.js' */
/** @import { Saver } from './saver.js' */
import { Card } from './card.js';
import { find, showProblem } from './page.js';

/** The three lanes, kept equal to the table. */
export class Lanes {
  #app;
  #saver;
  /** @type {Map<number, Card>} */
  #cards = new Map();
  /** @type {'idle' | 'reading' | 'stale'} */
  #state = 'idle';

  /**
   * @param {AppClient} app
   * @param {Saver} saver
   */
  constructor(app, saver) {
    this.#app = app;
    this.#saver = saver;
  }

  /** @param {string} lane */
  idsIn(lane) {
    return [...this.#cards.values()]
      .filter(({ row }) => row.lane === lane)
      .map(({ row }) => row.id);
  }

  /** @param {number} id */
  refreshFiles(id) {
    this.#cards.get(id)?.attachments.refresh();
  }

  /** However many updates come during one read, one more read covers them. */
  async refresh() {
    if (this.#state !== 'idle') return void (this.#state = 'stale');
    do {
      this.#state = 'reading';
      try {
        this.show(await this.#app.exec('list-cards'));
      } catch (error) {
        if (this.#app.state === 'online') showProblem(error);
      }
    } while (this.#state !== 'reading');
    this.#state = 'idle';
  }

  /** @param {Row[]} rows */
  show(rows) {
    const focused = document.activeElement;
    const ids = new Set(rows.map((row) => row.id));
    for (const [id, card] of this.#cards) {
      if (ids.has(id)) continue;
      card.element.remove();
      this.#cards.delete(id);
    }
    // From the end, so that a card that has to move knows the one that it goes before.
    /** @type {Map<string, Element>} */
    const following = new Map();
    for (const row of rows.toReversed()) {
      const card = this.#cards.get(row.id) ?? new Card(this.#app, this.#saver, row);
      const lane = find(`#${row.lane}`);
      this.#cards.set(row.id, card);
      card.show(row);
      if (card.element.parentNode !== lane)
        lane.insertBefore(card.element, following.get(row.lane) ?? null);
      following.set(row.lane, card.element);
    }
    // An element loses the focus when it is moved.
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();
  }
}
