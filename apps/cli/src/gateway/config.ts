import type { Command } from 'commander';

export function addConfigCommand(_gateway: Command): void {}
