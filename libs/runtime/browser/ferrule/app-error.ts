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
