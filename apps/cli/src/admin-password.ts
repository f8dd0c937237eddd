/** The password that the environment asks `admin` to have. */
export function chosenPassword(): string | undefined {
  // A line end comes from the file that the variable was read from.
  return process.env.FERRULE_ADMIN_PASSWORD?.replace(/\r?\n$|\r$/, '') || undefined;
}
