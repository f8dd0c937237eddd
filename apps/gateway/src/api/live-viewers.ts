import type { Logger } from '@ferrule/base';
import { matchesTopic } from '@ferrule/mqtt';
import { SharedMessage, type WebSocket } from '@ferrule/websocket';
import { toMessageJson, type StoredMessage } from '../history/stored-message.js';

/** A link of the backlog. It is freed once no viewer's position is at it or before it. */
interface Entry {
  id: number;
  topic: string;
  json: SharedMessage;
  /** The bytes that had joined the backlog before it, once it has joined. */
  offset?: number;
  next?: Entry;
}

interface Viewer {
  socket: WebSocket;
  filter: string | undefined;
  mayRead(topic: string): boolean;
  /** The last message that its full socket took. Absent while the socket has room. */
  position?: Entry | undefined;
}

const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
// What a message's objects and buffers cost beside its text.
const ENTRY_BYTES = 500;
// Base64 of the largest packet fits in this, and this in a connection's send buffer.
const MAX_ESCAPED_BYTES = 24 * 1024 * 1024;
const ESCAPED_BYTES = Uint8Array.from(
  { length: 256 },
  (_, byte) => JSON.stringify(String.fromCharCode(byte)).length - 2,
);
const TOO_FAR_BEHIND = { code: 1013, reason: 'You have fallen too far behind.', graceMs: 1000 };

/** Feeds the live views. Those that lag share one backlog, and whoever outgrows it is closed. */
export class LiveViewers {
  readonly #log: Logger;
  #latest: Entry | undefined;
  #backlogEnd: Entry | undefined;
  #joinedBytes = 0;
  readonly #lagging = new Set<Viewer>();
  /** No lagging viewer's position is before this. */
  #oldestOffset = 0;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Gives the function to call with each stored message. */
  add(
    socket: WebSocket,
    filter: string | undefined,
    mayRead: Viewer['mayRead'],
  ): (message: StoredMessage) => void {
    const viewer: Viewer = { socket, filter, mayRead };
    // A viewer has nothing to say, but what it sends must not pile up.
    socket.onMessage(() => {});
    return (message) => {
      if (!socket.isOpen || !wants(viewer, message)) return;
      const entry = this.#entryOf(message);
      if (!viewer.position && socket.send(entry.json)) return;
      this.#keep(entry);
      viewer.position ??= entry;
      if (!this.#lagging.has(viewer)) void this.#catchUp(viewer);
      if (this.#joinedBytes - this.#oldestOffset > MAX_BACKLOG_BYTES) this.#closeSlowest();
    };
  }

  /** Every viewer is offered a message before any is offered the next. */
  #entryOf(message: StoredMessage): Entry {
    const { id, topic } = message;
    if (this.#latest?.id !== id)
      this.#latest = { id, topic, json: new SharedMessage(toJson(message)) };
    return this.#latest;
  }

  #keep(entry: Entry): void {
    if (entry.offset !== undefined) return;
    entry.offset = this.#joinedBytes;
    this.#joinedBytes += entry.json.byteLength + entry.topic.length + ENTRY_BYTES;
    if (this.#backlogEnd) this.#backlogEnd.next = entry;
    this.#backlogEnd = entry;
  }

  async #catchUp(viewer: Viewer): Promise<void> {
    this.#lagging.add(viewer);
    try {
      while (viewer.position) {
        await viewer.socket.drained();
        viewer.position = sendAfter(viewer.position, viewer);
      }
    } catch {
      // The socket has closed.
    }
    this.#release(viewer);
  }

  #closeSlowest(): void {
    this.#oldestOffset = this.#joinedBytes;
    for (const viewer of this.#lagging) {
      const offset = viewer.position?.offset ?? this.#joinedBytes;
      if (this.#joinedBytes - offset <= MAX_BACKLOG_BYTES) {
        this.#oldestOffset = Math.min(this.#oldestOffset, offset);
        continue;
      }
      this.#log.warn('a live view fell too far behind and was closed');
      this.#release(viewer);
      void viewer.socket.close(TOO_FAR_BEHIND);
    }
  }

  #release(viewer: Viewer): void {
    viewer.position = undefined;
    this.#lagging.delete(viewer);
    if (this.#lagging.size === 0) this.#backlogEnd = undefined;
  }
}

function wants({ filter, mayRead }: Viewer, { topic }: { topic: string }): boolean {
  return (filter === undefined || matchesTopic(filter, topic)) && mayRead(topic);
}

/** Gives the entry that filled the socket, or nothing once the viewer has caught up. */
function sendAfter(position: Entry | undefined, viewer: Viewer): Entry | undefined {
  for (let entry = position?.next; entry; entry = entry.next)
    if (wants(viewer, entry) && !viewer.socket.send(entry.json)) return entry;
  return undefined;
}

function toJson(message: StoredMessage): string {
  const { payload } = message;
  if (!growsTooLong(payload)) return JSON.stringify(toMessageJson(message));
  const head = toMessageJson({ ...message, payload: payload.subarray(0, 0) });
  return JSON.stringify({ ...head, payload: payload.toString('base64'), encoding: 'base64' });
}

/** JSON takes six bytes for most control characters, and two for a quote or a backslash. */
function growsTooLong(payload: Buffer): boolean {
  if (payload.length * 6 <= MAX_ESCAPED_BYTES) return false;
  let bytes = 0;
  for (let i = 0; i < payload.length; i++) bytes += ESCAPED_BYTES[payload[i] as number] as number;
  return bytes > MAX_ESCAPED_BYTES;
}
