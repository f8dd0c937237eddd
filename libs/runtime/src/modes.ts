/** The modes that a manifest lets do something. Without a list, every signed-in user may. */
export type Modes = readonly string[] | undefined;

export function allows(modes: Modes, mode: string): boolean {
  return modes?.includes(mode) ?? true;
}
