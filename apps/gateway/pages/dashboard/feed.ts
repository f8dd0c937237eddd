import { call } from './api.js';

interface Reading {
  topic: string;
  time: string;
  payload: string;
  encoding: 'utf8' | 'base64';
}

export interface Topic extends Reading {
  count: number;
}

interface FeedEvents {
  onChange(topics: ReadonlyMap<string, Topic>): void;
  onStatus(isLive: boolean): void;
}

const RETRY_MS = 1500;

/** Keeps the latest message of every topic, and starts afresh whenever the socket is lost. */
export function followTopics(events: FeedEvents): void {
  const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/api/live`);
  const topics = new Map<string, Topic>();
  // The list is asked for once the socket is open, so no message falls between the two.
  let early: Reading[] | undefined = [];

  const add = (reading: Reading, count: number): void => {
    topics.set(reading.topic, {
      ...reading,
      count: (topics.get(reading.topic)?.count ?? 0) + count,
    });
  };

  async function loadList(): Promise<void> {
    const list = await call<{ topics: Topic[] }>('/api/topics');
    if (socket.readyState !== WebSocket.OPEN) return;
    const listedAt = new Map(list.topics.map(({ topic, time }) => [topic, time]));
    for (const topic of list.topics) topics.set(topic.topic, topic);
    for (const reading of early ?? []) {
      const time = listedAt.get(reading.topic) ?? '';
      if (reading.time >= time) add(reading, reading.time > time ? 1 : 0);
    }
    early = undefined;
    events.onStatus(true);
    events.onChange(topics);
  }

  socket.addEventListener('open', () => loadList().catch(() => socket.close()));
  socket.addEventListener('message', ({ data }: MessageEvent<string>) => {
    const reading = JSON.parse(data) as Reading;
    if (early) return void early.push(reading);
    add(reading, 1);
    events.onChange(topics);
  });
  socket.addEventListener('close', () => {
    events.onStatus(false);
    // A socket does not tell why it was refused; this finds out if the session has ended.
    call('/api/session').catch(() => {});
    setTimeout(() => followTopics(events), RETRY_MS);
  });
}
