import type { Command } from 'commander';

export function addImportCommand(_gateway: Command): void {}
