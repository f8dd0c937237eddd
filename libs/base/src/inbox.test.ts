import { expect, it, vi } from 'vitest';
import { Inbox } from './inbox.js';

it('pauses its source when full, even of empty items, and resumes once read', () => {
  const source = { pause: vi.fn(), resume: vi.fn() };
  const inbox = new Inbox(source);
  for (let i = 0; i < 3000; i++) inbox.push(i % 2 ? '' : String(i));
  expect(source.pause).toHaveBeenCalledOnce();
  for (let i = 0; i < 3000; i++) expect(inbox.take()).toBe(i % 2 ? '' : String(i));
  expect(source.resume).toHaveBeenCalledOnce();
});

it('gives what it holds before its error', async () => {
  const inbox = new Inbox({ pause() {}, resume() {} });
  inbox.push('kept');
  inbox.end(new Error('cut'));
  const reader = inbox[Symbol.asyncIterator]();
  expect((await reader.next()).value).toBe('kept');
  await expect(reader.next()).rejects.toThrow('cut');
});
