import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCircle } from './tools/lint/import-circles.js';
import { importRules } from './tools/lint/import-table.js';

const TESTS = ['**/*.test.ts', '**/*.fixture.ts', 'e2e/**'];

export default defineConfig(
  globalIgnores(['**/dist/', '.nx/', 'data/', 'reports/', 'e2e/formats/stores/']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: {
      globals: globals.node,
      parserOptions: { tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['{libs,apps}/**/*.{ts,tsx}'],
    ignores: TESTS,
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { ferrule: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'ferrule/no-import-circle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-unsafe-argument': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-call': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
    },
  },
  { files: ['apps/board/**'], languageOptions: { globals: globals.browser } },
  { files: TESTS, rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  importRules(TESTS),
);
