import type { Command } from 'commander';

export function ctlCommand(_program: Command): void {}
