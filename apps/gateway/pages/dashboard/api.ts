/** Calls the gateway. When the session has ended, it goes to the sign-in page. */
export async function call<Result>(
  path: string,
  method: string = 'GET',
  headers: object = {},
): Promise<Result> {
  const url = new URL(path, location.origin);
  const reply = await fetch(url, { method, headers: { ...headers, 'x-requested-with': 'fetch' } });
  if (reply.status === 401) location.replace('/');
  if (!reply.ok) throw new Error(`${path} answered ${reply.status}.`);
  return (await reply.json()) as Result;
}

export async function signOut(): Promise<void> {
  const { csrfToken } = await call<{ csrfToken: string }>('/api/session');
  await call('/api/logout', 'POST', { 'x-csrf-token': csrfToken });
  location.replace('/');
}
