/** What the server refused, or `APP_OFFLINE`. */
export class AppError extends Error {
  override name = 'AppError';
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

export function offline(): AppError {
  return new AppError(
    'APP_OFFLINE',
    'There is no connection to the server. Try again when it is back.',
  );
}

/** Gives an answer's JSON, or else its text, and throws a refusal. */
export async function readAnswer(response: Response): Promise<unknown> {
  const isJson = response.headers.get('content-type')?.includes('json');
  const body: unknown = await (isJson ? response.json() : response.text());
  if (response.ok) return body;
  const { code = 'APP_FAILED', error = response.statusText } = body as Record<string, unknown>;
  throw new AppError(String(code), String(error));
}
