import type { Command } from 'commander';

export function addMosquittoImportCommand(_gateway: Command): void {}
