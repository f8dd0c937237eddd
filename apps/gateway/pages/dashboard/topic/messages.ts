import { h, setText } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import { messageOf } from '../../shared/request.js';
import { read, withQuery, type Message } from '../api.js';
import { paced } from '../live/pace.js';
import { payloadElement } from '../payload.js';
import type { ViewContext } from '../route.js';
import { button } from '../widgets/buttons.js';
import { card, problemLine } from '../widgets/sections.js';
import { Table } from '../widgets/table.js';
import { timeElement } from '../wording.js';
import { openMessageDialog } from './message-dialog.js';
import { rangeQuery, type Span } from './range.js';

const PAGE_SIZE = 25;
const PREVIEW_LENGTH = 300;
const REDRAW_MS = 250;

/** A topic's messages, newest first, a page at a time. The first page is live. */
export class Messages {
  readonly element: HTMLElement;
  readonly #topic: string;
  readonly #table = createTable();
  readonly #problem = problemLine();
  readonly #older = button(undefined, t('older'), () => this.#turn(this.#messages.at(-1)?.id));
  readonly #newer = button(undefined, t('newer'), () => this.#turn(undefined));
  readonly #pause = button(undefined, t('pause'), () => this.#togglePause());
  #messages: Message[] = [];
  #hasOlder = false;
  /** The `after` of each page that was turned to. */
  #pages: number[] = [];
  #span: Span | undefined;
  #isPaused = false;
  #loading = new AbortController();

  constructor(topic: string, { feed, signal }: ViewContext) {
    this.#topic = topic;
    const controls = h('div', { class: 'actions' }, this.#pause, this.#newer, this.#older);
    this.element = card(t('messages'), [controls], this.#problem, this.#table.element);
    this.element.classList.add('messages');
    const drawSoon = paced(() => this.#draw(), REDRAW_MS, signal);
    const receive = (message: Message): void => {
      if (message.topic !== topic || !this.#isLive) return;
      this.#add([message]);
      drawSoon();
    };
    feed.on('message', receive, signal);
    const catchUp = (): void => {
      if (this.#isLive || this.#problem.textContent) void this.#load();
    };
    feed.on('loaded', catchUp, signal);
    signal.addEventListener('abort', () => this.#loading.abort());
  }

  get #isLive(): boolean {
    return !this.#isPaused && !this.#span && this.#pages.length === 0;
  }

  /** Those of a span, or without one the newest. Gives the time of the oldest on the page. */
  async show(span: Span | undefined): Promise<string | undefined> {
    this.#span = span;
    this.#pages = [];
    await this.#load();
    return this.#messages.at(-1)?.time;
  }

  #turn(after: number | undefined): void {
    const control = after === undefined ? this.#newer : this.#older;
    if (control.ariaDisabled === 'true') return;
    if (after === undefined) this.#pages.pop();
    else this.#pages.push(after);
    void this.#load();
  }

  #togglePause(): void {
    this.#isPaused = !this.#isPaused;
    setText(this.#pause, t(this.#isPaused ? 'resume' : 'pause'));
    if (this.#isLive) void this.#load();
  }

  async #load(): Promise<void> {
    this.#loading.abort();
    const { signal } = (this.#loading = new AbortController());
    this.#messages = [];
    this.#hasOlder = false;
    this.#older.ariaDisabled = 'true';
    const path = withQuery('/api/messages', {
      ...(this.#span && rangeQuery(this.#span)),
      topic: this.#topic,
      order: 'desc',
      limit: PAGE_SIZE,
      after: this.#pages.at(-1),
    });
    try {
      const page = await read<{ messages: Message[]; next: number | null }>(path, { signal });
      this.#hasOlder ||= page.next !== null;
      this.#add(page.messages);
      setText(this.#problem, '');
      this.#draw();
    } catch (error) {
      if (!signal.aborted) setText(this.#problem, messageOf(error));
    }
  }

  /** A live message may also be in the page that was being loaded. */
  #add(messages: Message[]): void {
    const byId = new Map([...this.#messages, ...messages].map((each) => [each.id, each]));
    this.#messages = [...byId.values()].sort((a, b) => b.id - a.id).slice(0, PAGE_SIZE);
    this.#hasOlder ||= byId.size > PAGE_SIZE;
  }

  #draw(): void {
    this.#table.show(this.#messages, t(this.#span ? 'noMessagesInRange' : 'noMessages'));
    this.#older.ariaDisabled = String(!this.#hasOlder);
    this.#newer.ariaDisabled = String(this.#pages.length === 0);
    this.#pause.hidden = this.#span !== undefined || this.#pages.length > 0;
  }
}

function createTable(): Table<Message> {
  const preview = (message: Message): HTMLElement =>
    h(
      'button',
      { class: 'preview', title: t('showMessage'), onclick: () => openMessageDialog(message) },
      payloadElement(message, PREVIEW_LENGTH),
    );
  return new Table<Message>(t('messages'), ({ id }) => id, [
    { title: t('time'), cell: ({ time }) => timeElement(time) },
    { title: t('payload'), kind: 'main', cell: preview },
    { title: t('client'), cell: ({ client }) => client || '–' },
    { title: 'QoS', cell: ({ qos, retain }) => (retain ? `${qos}, ${t('retained')}` : `${qos}`) },
  ]);
}
