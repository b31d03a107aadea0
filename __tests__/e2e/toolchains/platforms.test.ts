// @real-time

import { succeeded, useExample } from '../support/project';

const BUN = `@oven/bun-linux-${process.arch === 'arm64' ? 'aarch64' : 'x64'}`;
const DENO = `@deno/linux-${process.arch}-glibc`;

(process.platform === 'linux' ? describe : describe.skip)('with no host for the platform', () => {
  const project = useExample('node-test', { [BUN]: '1', [DENO]: '2' });

  beforeAll(() => {
    project.write({
      'source.js': `import assert from 'node:assert';
      import { readFile } from 'node:fs/promises';
      import { test } from 'node:test';
      import { delay } from 'babel-plugin-virtual-time/helpers';
      const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      test('work beats a timeout', async () => {
        assert.ok(await Promise.race([readFile('package.json'), sleep(900)]));
      });
      test('timers are real', async () => {
        const start = Date.now();
        await delay(100);
        assert.ok(Date.now() - start >= 99);
        assert.throws(() => scope.pause(), /real timers/);
      });`,
      'compile.cjs': `const { code } = require('@babel/core').transformFileSync('source.js', { plugins: ['virtual-time'] });
      require('fs').writeFileSync('a.test.js', code);`,
    });
    succeeded(project.shell('node compile.cjs'));
  });

  test.each([
    ['Bun', `../node_modules/${BUN}/bin/bun test ./a.test.js`, '2 pass'],
    ['Deno', `../node_modules/${DENO}/deno test --allow-all --no-check a.test.js`, '2 passed'],
  ])('%s runs tests on real timers, with one warning', (name, command, verdict) => {
    const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
    const output = succeeded(project.shell(`chmod +x ${command.split(' ')[0]} && ${command}`, env));
    expect(output).toContain(verdict);
    expect(output.match(/tests in \w+ run on real timers/g)).toEqual([
      `tests in ${name} run on real timers`,
    ]);
  });
});
