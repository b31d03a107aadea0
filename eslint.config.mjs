import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const restrict = (files, group, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
});

export default defineConfig(
  { ignores: ['benchmarks/.work', 'dist', 'coverage', '__tests__/plugin/fixtures'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{adapters,helpers,plugin}/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // What the user threw is passed on as it is.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  restrict(['helpers/**'], ['**/plugin/**', '@babel/*'], 'The runtime loads without Babel.'),
  restrict(
    ['helpers/{driver,reports,run,scope}/**'],
    ['node:*', '@babel/*', '**/plugin/**', '../hosts/*'],
    'Only the host knows the platform.',
  ),
  restrict(
    ['helpers/clock/**'],
    ['node:*', '@babel/*', '../*/**', '!../contract/**'],
    'The clock stands alone.',
  ),
  {
    files: ['{__tests__,examples}/**/*.ts'],
    extends: [ts.configs.recommended],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['{__tests__,examples,benchmarks}/**'],
    languageOptions: {
      parserOptions: { ecmaFeatures: { jsx: true } },
      globals: { ...globals.jest, ...globals.mocha, ...globals.jasmine, scope: 'readonly' },
    },
  },
);
