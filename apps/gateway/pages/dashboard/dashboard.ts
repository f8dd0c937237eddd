import { signOut } from './api.js';
import { followTopics } from './feed.js';
import { TopicTable } from './table.js';

const element = <Kind extends HTMLElement>(selector: string): Kind =>
  document.querySelector(selector) as Kind;

const status = element('#status');
const search = element<HTMLInputElement>('#search');
const table = new TopicTable(element('tbody'), element('#summary'));

function showStatus(text: string, isLive: boolean): void {
  status.textContent = text;
  status.classList.toggle('live', isLive);
}

search.addEventListener('input', () => table.search(search.value));
element('#sign-out').addEventListener('click', () => {
  signOut().catch(() => showStatus('Could not sign out', false));
});

followTopics({
  onChange: (topics) => table.show(topics),
  onStatus: (isLive) => showStatus(isLive ? 'Live' : 'Reconnecting…', isLive),
});
