const form = document.querySelector('form') as HTMLFormElement;
const problem = document.querySelector('#problem') as HTMLElement;

form.addEventListener('submit', (event) => {
  event.preventDefault();
  signIn().catch(() => (problem.textContent = 'The gateway does not answer.'));
});

async function signIn(): Promise<void> {
  const fields = new FormData(form);
  problem.textContent = '';
  const reply = await fetch('/api/login', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ user: fields.get('user'), password: fields.get('password') }),
  });
  if (reply.ok) location.replace('/');
  else problem.textContent = ((await reply.json()) as { error: string }).error;
}
