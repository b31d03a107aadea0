// @real-time

import { Linter } from 'eslint';
import { blocksOf } from './support/docs';
import { NAME, succeeded, useExample } from './support/project';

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
      import { withVirtualTime } from '${NAME}/jest';
      const preset: string = withVirtualTime({ preset: 'ts-jest' }, { leaks: 'warn' }).preset;
      const job: Job<number> = scope.launch(async (signal) => (signal.aborted ? 0 : imported.currentTime));
      const result: Promise<string> = runTest(async (own) => own.timeline[0].kind, { leaks: 'warn' });
      const error: DeadlockError = new DeadlockError();
      // @ts-expect-error
      scope.advanceTimeBy('5');
      // @ts-expect-error
      virtualTime({ mode: 'some' });
      export { error, job, plugin, preset, result };`;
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
