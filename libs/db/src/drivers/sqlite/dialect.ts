import type { Dialect } from '../driver.js';

export const dialect: Dialect = {
  engine: 'sqlite',
  syntax: 'sqlite',
  placeholder: '?',
  maxValues: 32_766,
};
