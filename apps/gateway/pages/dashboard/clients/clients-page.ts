import { h, setText } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import { poll } from '../live/poll.js';
import type { ViewContext } from '../route.js';
import { searchBox, showMatches } from '../widgets/search.js';
import { card, pageHead, problemLine } from '../widgets/sections.js';
import { Table } from '../widgets/table.js';
import { cut, numberText, timeElement } from '../wording.js';
import { explain, headline, type Refusal } from './refusal.js';

interface Client {
  clientId: string;
  user: string | null;
  address: string | null;
  protocolVersion: number;
  connectedAt: string;
}

interface Lists {
  clients: Client[];
  refusals: Refusal[];
}

const VERSIONS: Record<number, string> = { 3: '3.1', 4: '3.1.1', 5: '5' };

const orDash = (text: string | null): string => (text ? cut(text, 200) : '–');

export function clientsPage({ settings, signal }: ViewContext): HTMLElement {
  let lists: Lists = { clients: [], refusals: [] };
  const search = searchBox(t('findClient'), draw);
  const problem = problemLine();
  const [clients, refusals] = [clientTable(), refusalTable()];
  const clientCount = h('span', { class: 'count' });
  const refusalCount = h('span', { class: 'count' });

  function draw(): void {
    const textOf = ({ clientId, user, address }: Client | Refusal): string =>
      [clientId, user, address].join(' ');
    const options = { query: search.value, textOf, emptyText: t('noClients') };
    setText(clientCount, showMatches(clients, lists.clients, options));
    options.emptyText = t('noRefusals');
    setText(refusalCount, showMatches(refusals, lists.refusals, options));
  }

  function show(latest: Lists): void {
    lists = latest;
    draw();
  }

  poll('/api/clients', show, { problem, signal });
  const urls = settings.mqtt.map(({ url }) => url).join(', ');
  return h(
    'div',
    { class: 'page clients' },
    pageHead(t('clients'), t('clientsHelp'), search),
    settings.broker === 'external' && h('p', { class: 'notice' }, t('externalBroker', urls)),
    problem,
    card(t('refusals'), [refusalCount], refusals.element),
    card(t('connected'), [clientCount], clients.element),
  );
}

function clientTable(): Table<Client> {
  return new Table<Client>(t('connected'), ({ clientId }) => clientId, [
    { title: t('clientId'), kind: 'name', cell: ({ clientId }) => orDash(clientId) },
    { title: t('user'), cell: ({ user }) => orDash(user) },
    { title: t('address'), cell: ({ address }) => orDash(address) },
    { title: 'MQTT', cell: ({ protocolVersion }) => VERSIONS[protocolVersion] },
    { title: t('since'), cell: ({ connectedAt }) => timeElement(connectedAt) },
  ]);
}

function refusalTable(): Table<Refusal> {
  const keyOf = (refusal: Refusal): string => JSON.stringify({ ...refusal, time: 0, count: 0 });
  const reason = (refusal: Refusal): HTMLElement =>
    h(
      'div',
      { class: 'reason', title: refusal.reason },
      h('b', {}, headline(refusal)),
      explain(refusal),
    );
  return new Table<Refusal>(t('refusals'), keyOf, [
    { title: t('user'), kind: 'name', cell: ({ user }) => orDash(user) },
    { title: t('reason'), kind: 'main', cell: reason },
    { title: t('clientId'), cell: ({ clientId }) => orDash(clientId) },
    { title: t('address'), cell: ({ address }) => orDash(address) },
    { title: t('lastAttempt'), cell: ({ time }) => timeElement(time) },
    { title: t('attempts'), cell: ({ count }) => numberText(count) },
  ]);
}
