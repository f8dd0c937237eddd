/** Counts since the broker was opened, and its state now. */
export interface BrokerStats {
  connectedClients: number;
  /** Connected or not. */
  sessions: number;
  subscriptions: number;
  retainedMessages: number;
  /** Those that wait for a subscriber, and have not been sent yet. */
  queuedMessages: number;
  receivedMessages: number;
  sentMessages: number;
  /** For a full queue, or a client's size limit. */
  droppedMessages: number;
  /** Whether the last commit failed. */
  isStoreFailing: boolean;
}

export interface SessionSummary {
  id: string;
  user: string | undefined;
  isConnected: boolean;
  filters: string[];
  queuedMessages: number;
  droppedMessages: number;
}

export function noStats(): BrokerStats {
  return {
    connectedClients: 0,
    sessions: 0,
    subscriptions: 0,
    retainedMessages: 0,
    queuedMessages: 0,
    receivedMessages: 0,
    sentMessages: 0,
    droppedMessages: 0,
    isStoreFailing: false,
  };
}
