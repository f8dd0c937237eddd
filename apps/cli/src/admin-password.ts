export const FIRST_PASSWORD_VARIABLES = {
  FERRULE_ADMIN_PASSWORD: 'for admin, at the first start (default: random, printed once)',
};
export const NEW_PASSWORD_VARIABLES = {
  FERRULE_ADMIN_PASSWORD: 'the new password (default: random, printed once)',
};

/** The password that the environment asks `admin` to have. */
export function chosenPassword(): string | undefined {
  // A line end comes from the file that the variable was read from.
  return process.env.FERRULE_ADMIN_PASSWORD?.replace(/\r?\n$|\r$/, '') || undefined;
}
