import type { Command } from 'commander';

export function managerCommand(_program: Command): void {}
