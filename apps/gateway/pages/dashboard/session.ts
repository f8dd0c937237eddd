import { signal } from '@preact/signals';
import { read } from './api.js';

/** Who is signed in. */
export interface Session {
  user: string;
  role: 'viewer' | 'operator' | 'admin';
  /** The filters of the topics that they may use. */
  topics: string[];
}

/** `admin` is an admin of any topics, and `administer` one of all topics. */
export type Right = 'read' | 'operate' | 'admin' | 'administer';

/** Loaded before any screen is shown, and again after each lost connection. */
export const session = signal<Session>({ user: '', role: 'viewer', topics: [] });

export async function loadSession(abort?: AbortSignal): Promise<void> {
  const { user, role, topics } = await read<Session>('/api/session', { signal: abort });
  session.value = { user, role, topics };
}

/** Decides what the pages offer. The gateway decides what happens. */
export function may(right: Right): boolean {
  const { role, topics } = session.value;
  if (right === 'read') return true;
  if (right === 'operate') return role !== 'viewer';
  return role === 'admin' && (right === 'admin' || topics.includes('#'));
}
