/** @import { ConfigItem } from './ferrule/client.js' */
import { AppClient } from './ferrule/client.js';
import { Lanes } from './lanes.js';
import { attempt, find, onSubmit, showProblem } from './page.js';
import { catalog, chooseLanguage, translate, words } from './wording.js';

const app = new AppClient();
const lanes = new Lanes(app);
let title = '';

function render() {
  const { state, info } = app;
  document.documentElement.lang = words.language;
  translate(document);
  document.title = find('#title').textContent = title || words.text('title');
  find('#user').textContent = info?.user.displayName ?? '';
  find('#offline').hidden = state !== 'offline';
  find('#sign-in').hidden = state !== 'signed-out';
  find('#board').hidden = find('#sign-out').hidden = !info;
  find('#admin').hidden = !info?.config.write;
}

/** @param {ConfigItem[]} items */
function showConfig(items) {
  title = String(items.find((item) => item.name === 'title')?.value ?? '');
  find('#rename input').setAttribute('value', title);
  render();
}

app.monitor('board', () => lanes.refresh());
app.on('ConfigUpdate', ({ items }) => showConfig(/** @type {ConfigItem[]} */ (items)));
app.onState((state) => {
  render();
  if (state === 'signed-out') {
    lanes.show([]);
    showConfig([]);
  }
  if (state !== 'online') return;
  void lanes.refresh();
  if (app.info?.config.read) app.readConfig().then(showConfig, showProblem);
});

onSubmit('#sign-in', ({ name = '', password = '' }) => app.signIn(name, password));
onSubmit('#add-card', (fields) => app.insert('add-card', { title: fields.title?.trim() }));
onSubmit('#rename', (fields) => app.writeConfig({ title: fields.title?.trim() }));
onSubmit('#add-user', async (user) => {
  find('#user-added').textContent = '';
  await app.fetch('api/users', { method: 'POST', body: JSON.stringify(user) });
  find('#user-added').textContent = words.text('admin.userAdded', [user.name]);
});

const signOut = find('#sign-out');
signOut.onclick = () => attempt(signOut, () => app.signOut());

const clearDone = find('#clear-done');
clearDone.onclick = () =>
  confirm(words.text('admin.confirmClear')) && attempt(clearDone, () => app.exec('clear-done'));

const language = find('#language');
language.append(...catalog.languages.map(({ code, name }) => new Option(name, code)));
language.value = words.language;
language.onchange = () => {
  chooseLanguage(language.value);
  render();
  void lanes.refresh();
};

render();
