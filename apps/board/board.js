/** @import { ConfigItem, FilesUpdate } from './ferrule/client.js' */
import { AppClient } from './ferrule/client.js';
import { Lanes } from './lanes.js';
import { takeNewCards } from './new-cards.js';
import { attempt, clearProblems, find, onSubmit, showProblem } from './page.js';
import { Saver } from './saver.js';
import { Users } from './users.js';
import { catalog, chooseLanguage, setLimits, translate, words } from './wording.js';

const app = new AppClient();
const saver = new Saver(app);
const lanes = new Lanes(app, saver);
const users = new Users(app);
let title = '';
/** @type {string | undefined} */
let shownUser;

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

/** Leaves nothing of one user for the next. */
function forgetUser() {
  saver.abandon();
  lanes.show([]);
  users.show([]);
  showConfig([]);
  clearProblems();
  find('#user-changed').textContent = '';
  for (const form of document.forms) form.reset();
  for (const details of document.querySelectorAll('details')) details.open = false;
}

app.monitor('board', () => lanes.refresh());
app.monitor('files', (/** @type {FilesUpdate} */ { folder }) => lanes.refreshFiles(Number(folder)));
app.on('ConfigUpdate', ({ items }) => showConfig(/** @type {ConfigItem[]} */ (items)));
app.onSilence((isSilent) => (find('#silent').hidden = !isSilent));
app.onState((state) => {
  // Another tab can also change the user, with no signed-out state in between.
  if (shownUser !== undefined && shownUser !== app.info?.user.guid) forgetUser();
  shownUser = app.info?.user.guid;
  render();
  if (state === 'online' || state === 'signed-out') clearProblems('.offline');
  if (state !== 'online' || !app.info) return;
  find('#signed-out-because').textContent = '';
  setLimits(app.info.limits);
  void lanes.refresh();
  void users.refresh();
  if (app.info.config.read) app.readConfig().then(showConfig, showProblem);
});

takeNewCards(saver);
onSubmit(find('#sign-in'), ({ name = '', password = '' }) => app.signIn(name, password));
onSubmit(find('#rename'), (fields) =>
  saver.save(() => app.writeConfig({ title: fields.title?.trim() })),
);

const signOut = find('#sign-out');
signOut.onclick = () => attempt(signOut, () => app.signOut());

const clearDone = find('#clear-done');
clearDone.onclick = () => {
  // Only those that the admin has seen there: another may be arriving just now.
  const ids = lanes.idsIn('done');
  if (ids.length === 0 || !confirm(words.text('admin.confirmClear'))) return;
  void attempt(clearDone, () => Promise.all(ids.map((id) => saver.exec('clear-done', { id }))));
};

const language = find('#language');
language.append(...catalog.languages.map(({ code, name }) => new Option(name, code)));
language.value = words.language;
language.onchange = () => {
  chooseLanguage(language.value);
  render();
  void lanes.refresh();
  void users.refresh();
};

render();
