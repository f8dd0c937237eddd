/** @import { AppClient } from './ferrule/client.js' */
import { attempt, create, find, onSubmit, showProblem } from './page.js';
import { words } from './wording.js';

/** @typedef {{ name: string, mode: string }} User */

/** The forms for one's own password and, for an admin, for the other users. */
export class Users {
  #app;

  /** @param {AppClient} app */
  constructor(app) {
    this.#app = app;
    onSubmit(find('#own-password'), async (passwords) => {
      await app.fetch('api/session/password', { method: 'POST', body: JSON.stringify(passwords) });
      // The server now signs the user out, here and everywhere.
      find('#signed-out-because').textContent = words.text('account.changed');
    });
    onSubmit(find('#add-user'), (user) => this.#change('POST', '', user, 'admin.userAdded'));
    onSubmit(find('#set-password'), ({ name = '', password = '' }) =>
      this.#change('PATCH', name, { name, password }, 'admin.passwordSet'),
    );
  }

  async refresh() {
    const me = this.#app.info?.user;
    if (me?.mode !== 'owner.admin') return;
    try {
      const { users } = /** @type {{ users: User[] }} */ (await this.#app.fetch('api/users'));
      this.show(users.filter(({ name }) => name !== me.name));
    } catch (error) {
      showProblem(error);
    }
  }

  /** @param {User[]} users */
  show(users) {
    const choice = find('#set-password select');
    const chosen = choice.value;
    choice.replaceChildren(
      ...users.map(({ name }) => new Option(name, name, false, name === chosen)),
    );
    find('#set-password').hidden = users.length === 0;
    find('#users').replaceChildren(...users.map((user) => this.#item(user)));
  }

  /** @param {User} user */
  #item({ name, mode }) {
    const remove = create('button', { textContent: '×', ariaLabel: words.text('remove', [name]) });
    remove.onclick = () =>
      confirm(words.text('admin.confirmRemoveUser', [name])) &&
      attempt(remove, () => this.#change('DELETE', name, { name }, 'admin.userRemoved'));
    const role = words.text(mode === 'owner.admin' ? 'admin.admin' : 'admin.member');
    return create(
      'li',
      {},
      create('span', { textContent: name }),
      create('small', { textContent: role }),
      remove,
    );
  }

  /**
   * @param {string} method
   * @param {string} existing The user's name, unless the user is new.
   * @param {Record<string, string>} user
   * @param {string} doneText
   */
  async #change(method, existing, user, doneText) {
    find('#user-changed').textContent = '';
    const path = existing ? `api/users/${encodeURIComponent(existing)}` : 'api/users';
    try {
      await this.#app.fetch(path, { method, body: JSON.stringify(user) });
      find('#user-changed').textContent = words.text(doneText, [user.name]);
    } finally {
      await this.refresh();
    }
  }
}
