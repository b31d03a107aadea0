import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import imports, { createNodeResolver } from 'eslint-plugin-import-x';
import globals from 'globals';
import ts from 'typescript-eslint';
import { noImportCycle } from './scripts/no-import-cycle.mjs';

/** Each may import only those after it, types included. */
const LAYERS = [
  'entries',
  'hosts',
  'explore',
  'scope',
  'run',
  'reports',
  'driver',
  'clock',
  'common',
  'contract',
].map((folder) => `helpers/${folder}`);
const TOOLS = ['cli', 'adapters', 'plugin'];

const zones = [...TOOLS, ...LAYERS].flatMap((target, index, all) =>
  all
    .filter(
      (from, at) => at < index || (TOOLS.includes(target) && LAYERS.slice(0, -2).includes(from)),
    )
    .map((from) => ({ target, from, message: 'See the layers in docs/architecture.md.' })),
);

export default defineConfig(
  {
    ignores: [
      'benchmarks/.work',
      'dist',
      'coverage',
      '__tests__/plugin/fixtures',
      'helpers/*.js',
      'globals.js',
    ],
  },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{adapters,cli,helpers,plugin}/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': imports, local: { rules: { 'no-import-cycle': noImportCycle } } },
    settings: { 'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js'] })] },
    rules: {
      'import-x/no-restricted-paths': ['error', { zones }],
      'local/no-import-cycle': 'error',
      // What the user threw is passed on as it is.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['helpers/**'],
    rules: {
      // A relative `require` marks a module that loads on first use.
      '@typescript-eslint/no-require-imports': 'off',
      'no-restricted-imports': [
        'error',
        { patterns: [{ group: ['@babel/*'], message: 'The runtime loads without Babel.' }] },
      ],
    },
  },
  {
    files: ['{__tests__,examples,scripts}/**/*.ts'],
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
  {
    files: ['__tests__/e2e/browser/pages/**', 'examples/karma/**', 'benchmarks/workers/page.js'],
    languageOptions: { globals: globals.browser },
  },
);
