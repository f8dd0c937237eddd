/** The password in an environment variable. An empty one counts as none. */
export function secretIn(variable: string): string | undefined {
  // A line end comes from the file that the variable was read from.
  return process.env[variable]?.replace(/\r?\n$|\r$/, '') || undefined;
}
