// @real-time

import { NAME, succeeded, useExample } from '../support/project';

const AN_HOUR = 'new Promise((resolve) => setTimeout(resolve, 3_600_000))';

describe('older tools', () => {
  const project = useExample('node-test', {
    'old-vitest': 'npm:vitest@3.2.4',
    'esbuild-register': '3',
    esbuild: '0.25',
  });

  test("in Vitest 3, the root's plugin reaches the projects of a workspace file", () => {
    project.write({
      'vitest.config.mjs': `import virtualTime from '${NAME}/vite'; export default { plugins: [virtualTime()] };`,
      'vitest.workspace.json': '["packages/*"]',
      'packages/shop/vitest.config.mjs': 'export default { test: { globals: true } };',
      'packages/shop/a.test.js': `test('skips', () => ${AN_HOUR});`,
    });
    expect(succeeded(project.shell('vitest run'))).toMatch(/Tests +1 passed/);
  });

  test.each([`-r esbuild-register -r ${NAME}/register`, `-r ${NAME}/register -r esbuild-register`])(
    'node %s',
    (flags) => {
      project.write({
        'hooked/package.json': '{}',
        'hooked/nap.ts': `export const nap = (): Promise<void> => ${AN_HOUR};`,
        'hooked/a.test.ts': `import assert from 'node:assert';
        import { test } from 'node:test';
        import { nap } from './nap';
        // @virtual-time now=5
        test('skips', { timeout: 5000 }, async () => { await nap(); assert.equal(Date.now(), 3_600_005); });`,
      });
      const command = `node ${flags} --test --test-reporter=tap hooked/a.test.ts`;
      expect(succeeded(project.shell(command))).toContain('# pass 1');
    },
  );
});
