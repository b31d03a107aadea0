// @real-time

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Linter } from 'eslint';
import { scratchDirectory } from '../support';
import { blocksOf } from './support/docs';
import { NAME, ROOT, shell, succeeded, useExample, writeFiles } from './support/project';

const firstExample = Object.fromEntries(
  blocksOf('README.md')
    .filter(({ file }) => file)
    .slice(0, 2)
    .map(({ file, code }) => [file, code]),
);
const TARBALL = process.env.PACKED_TARBALL;
const manifest = (fields) => JSON.stringify({ private: true, ...fields });
const toolsWith = (source) => ({ jest: '30', '@babel/core': '7', [NAME]: source });

describe("installed outside the checkout, it runs the README's first example", () => {
  const scratch = scratchDirectory();
  function check(folder, files, install, jest) {
    const directory = path.join(scratch, folder);
    writeFiles(directory, files);
    succeeded(shell(install, directory));
    expect(succeeded(shell(jest, directory))).toContain('1 passed');
  }
  const alone = (source) => ({
    ...firstExample,
    'package.json': manifest({ devDependencies: { jest: '30', [NAME]: source } }),
  });

  test('from the tarball', () => {
    check('npm', alone(`file:${TARBALL}`), 'npm install --prefer-offline', 'jest');
  });

  test('from a git URL', () => {
    const repository = path.join(scratch, 'repository');
    const sources = execFileSync(
      'git',
      ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
      { cwd: ROOT, encoding: 'utf8' },
    );
    for (const file of sources
      .split('\0')
      .filter((name) => name && fs.existsSync(path.join(ROOT, name)))) {
      fs.cpSync(path.join(ROOT, file), path.join(repository, file));
    }
    const commit = 'git -c user.name=test -c user.email=test@example.invalid commit -qm copy';
    succeeded(shell(`git init -q && git add -A && ${commit}`, repository));
    check('git', alone(`git+file://${repository}`), 'npm install --prefer-offline', 'jest');
  });

  const member = {
    'packages/app/package.json': manifest({
      name: 'app',
      scripts: { test: 'jest' },
      devDependencies: toolsWith(`file:${TARBALL}`),
    }),
    ...Object.fromEntries(
      Object.entries(firstExample).map(([file, code]) => [`packages/app/${file}`, code]),
    ),
  };

  test('in an npm workspace, hoisted to its root', () => {
    const files = { ...member, 'package.json': manifest({ workspaces: ['packages/*'] }) };
    check('workspace', files, 'npm install --prefer-offline', 'npm test --workspace app');
  });

  test("in a workspace, under pnpm's strict layout", () => {
    const files = {
      ...member,
      'package.json': manifest({}),
      'pnpm-workspace.yaml': "packages: ['packages/*']\nhoist: false\n",
    };
    const install =
      'npx --yes --prefer-offline pnpm@10 install --ignore-scripts --no-frozen-lockfile';
    check('pnpm', files, install, 'cd packages/app && node_modules/.bin/jest');
  });
});

describe('the packed package', () => {
  const project = useExample('node-test', { '@types/node': '20' });

  test('gives require and import one runtime, and exports no more than it means to', () => {
    project.write({
      'both.mjs': `import { createRequire } from 'node:module';
      import * as imported from '${NAME}/helpers';
      const required = createRequire(import.meta.url)('${NAME}/helpers');
      const names = Object.keys(required).sort();
      const slept = await imported.runTest(() => required.delay(3_600_000).then(() => required.scope.currentTime));
      console.log(JSON.stringify([names, names.every((name) => imported[name] === required[name]), slept]));`,
    });
    expect(JSON.parse(succeeded(project.shell('node both.mjs')))).toEqual([
      ['DeadlockError', 'LeakedTimersError', 'RunawayTimersError', 'delay', 'runTest', 'scope'],
      true,
      3_600_000,
    ]);
  });

  test('outside tests, timers keep the process alive just as real ones do', () => {
    project.write({
      'alive.cjs': `const { delay, runTest } = require('${NAME}/helpers');
      runTest(async () => {
        await delay(3_600_000);
        setInterval(() => {}, 5).unref();
        const far = setTimeout(() => console.log('cleared'), 3_600_000);
        setTimeout(() => { clearTimeout(far); console.log('fired'); }, 50);
      });`,
    });
    expect(succeeded(project.shell('node alive.cjs'))).toBe('fired\n');
  });

  test('types `scope`, imported and through /globals', () => {
    const { compilerOptions } = JSON.parse(
      blocksOf('docs/runners.md').find(({ code }) => code.includes('compilerOptions')).code,
    );
    const source = `import plugin from '${NAME}';
      import { DeadlockError, runTest, scope as imported, type Job } from '${NAME}/helpers';
      import virtualTime from '${NAME}/vite';
      const job: Job<number> = scope.launch(async (signal) => (signal.aborted ? 0 : imported.currentTime));
      const result: Promise<string> = runTest(async (own) => own.timeline[0].kind, { leaks: 'warn' });
      const error: DeadlockError = new DeadlockError();
      // @ts-expect-error
      scope.advanceTimeBy('5');
      // @ts-expect-error
      virtualTime({ mode: 'some' });
      export { error, job, plugin, result };`;
    project.write({
      'types.mts': source,
      'types.cts': source,
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          ...compilerOptions,
          strict: true,
          noEmit: true,
          module: 'nodenext',
          lib: ['es2023'],
        },
      }),
    });
    expect(project.shell(`node "${require.resolve('typescript/bin/tsc')}"`)).toEqual({
      status: 0,
      output: '',
    });
  });
});

test("the docs' ESLint line lets `scope` past no-undef", () => {
  const line = blocksOf('docs/runners.md').find(({ code }) => code.includes('languageOptions'));
  const lint = (...configs) =>
    new Linter()
      .verify('scope.pause();', [{ rules: { 'no-undef': 'error' } }, ...configs])
      .map(({ message }) => message);
  expect(lint()).toEqual(["'scope' is not defined."]);
  expect(lint(JSON.parse(line.code))).toEqual([]);
});
