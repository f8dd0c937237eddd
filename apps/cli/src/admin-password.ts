import type { AdminState } from '@ferrule/session';
import { secretIn } from './secret.js';

export const FIRST_PASSWORD_VARIABLES = {
  FERRULE_ADMIN_PASSWORD: 'for admin, at the first start (default: random, printed once)',
};
export const NEW_PASSWORD_VARIABLES = {
  FERRULE_ADMIN_PASSWORD: 'the new password (default: random, printed once)',
};

/** The password that the environment asks `admin` to have. */
export function chosenPassword(): string | undefined {
  return secretIn('FERRULE_ADMIN_PASSWORD');
}

/** What a start says about the password of `admin`. */
export function passwordLines(admin: AdminState, chosen: string | undefined): string[] {
  if (admin.password === 'generated')
    return [`admin password: ${admin.generated}`, 'It is shown only this once.'];
  if (admin.password === 'as-given' || !chosen) return [];
  return ['FERRULE_ADMIN_PASSWORD is ignored: admin already has another password.'];
}

/** What `reset-password` says. */
export function resetLine(generated: string | undefined): string {
  return generated
    ? `admin password: ${generated}`
    : 'admin now has the password in FERRULE_ADMIN_PASSWORD';
}
