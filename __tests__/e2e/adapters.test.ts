// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { NAME, succeeded, useExample } from './support/project';

const AN_HOUR = 'new Promise((resolve) => setTimeout(resolve, 3_600_000))';
const LOADS_BABEL = "Object.keys(require.cache).some((file) => file.includes('@babel'))";

describe('register', () => {
  const project = useExample('node-test');
  const cache = () => path.join(project.directory, 'node_modules/.cache', NAME);
  const entries = () =>
    fs
      .readdirSync(cache())
      .filter((name) => name.includes('.json'))
      .map((name) => path.join(cache(), name));
  beforeEach(() => fs.rmSync(cache(), { recursive: true, force: true }));
  const node = `node --import ${NAME}/register`;
  const run = (command, env) =>
    succeeded(project.shell(command, { BABEL_DISABLE_CACHE: '', ...env }));
  const probe = (word) => `const { test } = require('node:test');
    test('t', async () => { await ${AN_HOUR}; console.log('${word}', ${LOADS_BABEL}); });`;

  test('a warm run loads no Babel, and an edit is seen', () => {
    project.write({ 'a.cjs': probe('first') });
    expect(run(`${node} a.cjs`)).toContain('first true');
    expect(run(`${node} a.cjs`)).toContain('first false');
    project.write({ 'a.cjs': probe('other') });
    expect(run(`${node} a.cjs`)).toContain('other true');
  });

  test('a damaged cache is replaced, and one that cannot be written is done without', () => {
    project.write({ 'a.cjs': probe('word') });
    run(`${node} a.cjs`);
    const lastWord = /word(?![^]*word)/;
    for (const damage of [
      (text) => text.slice(0, 500),
      (text) => text.replace(lastWord, 'ward'),
      () => 'null',
    ]) {
      for (const file of entries()) fs.writeFileSync(file, damage(fs.readFileSync(file, 'utf8')));
      expect(run(`${node} a.cjs`)).toContain('word true');
    }
    expect(run(`${node} a.cjs`)).toContain('word false');
    // Permissions would not stop root.
    fs.rmSync(cache(), { recursive: true });
    fs.writeFileSync(cache(), 'a file in the way');
    expect(run(`${node} a.cjs`)).toContain('word true');
  });

  test('an entry of format 1 is replaced', () => {
    project.write({ 'a.cjs': probe('word') });
    run(`${node} a.cjs`);
    const [file] = entries();
    const { inputs, value } = JSON.parse(fs.readFileSync(file, 'utf8'));
    fs.writeFileSync(file, JSON.stringify({ version: 1, inputs, checksum: '1x2y3z', value }));
    expect([run(`${node} a.cjs`), run(`${node} a.cjs`)]).toEqual([
      expect.stringContaining('word true'),
      expect.stringContaining('word false'),
    ]);
  });

  test('processes that fill the cache at once leave one sound entry', () => {
    project.write({ 'a.cjs': probe('word') });
    const all = run(`(${`${node} a.cjs & `.repeat(4)} wait)`);
    expect([all.match(/word (?:true|false)/g).length, entries().length]).toEqual([4, 1]);
    expect(run(`${node} a.cjs`)).toContain('word false');
  });

  test('a run without us neither reads the cache nor spoils it', () => {
    project.write({
      'b.cjs': "require('node:test')('t', () => console.log('runtime', typeof __virtualTime));",
    });
    const absent = { VIRTUAL_TIME_ABSENT: '1' };
    const seen = [absent, {}, absent].map(
      (env) => /runtime (\w+)/.exec(run(`${node} b.cjs`, env))[1],
    );
    expect(seen).toEqual(['undefined', 'object', 'undefined']);
  });

  test('what a Babel config makes is cached, until it or a variable that it names changes', () => {
    const configure = (extra) =>
      project.write({
        'configured/package.json': '{}',
        'configured/babel.config.js': `module.exports = { plugins: [['virtual-time', { now: Number(process.env.START) + ${extra} }]] };`,
        'configured/a.js': `require('node:test')('t', async () => console.log('at', Date.now(), ${LOADS_BABEL}));`,
      });
    const at = (START) => /at \d+ \w+/.exec(run(`cd configured && ${node} a.js`, { START }))[0];
    configure(0);
    expect([at('5'), at('5'), at('6')]).toEqual(['at 5 true', 'at 5 false', 'at 6 true']);
    configure(1);
    expect(at('6')).toBe('at 7 true');
  });

  test('a worker and a fork that hold no tests load no Babel, even with no cache', () => {
    project.write({
      'child.cjs': `// Looks for Babel, and reports it.\nconsole.log('child', ${LOADS_BABEL});`,
      'parent.cjs': `require('node:test')('t', async () => {
        const { once } = require('node:events');
        await once(new (require('node:worker_threads').Worker)('./child.cjs'), 'exit');
        await once(require('node:child_process').fork('./child.cjs'), 'exit');
      });`,
    });
    const output = succeeded(project.shell(`${node} parent.cjs`));
    expect(output.match(/child \w+/g)).toEqual(['child false', 'child false']);
  });
});

describe('the Vite plugin', () => {
  const project = useExample('vitest');
  const dated = (now) => `import { expect, test } from 'vitest';
    test('t', async () => { await ${AN_HOUR}; expect(Date.now()).toBe(${now} + 3_600_000); });`;
  const IMPORT = `import virtualTime from '${NAME}/vite';`;

  test("reaches each kind of project, and leaves one's own options and set-up alone", () => {
    project.write({
      'mono.config.js': `${IMPORT} export default { plugins: [virtualTime({ now: 5 })], test: {
        globalSetup: './set-up.js',
        projects: ['./packages/*', { test: { name: 'inline', include: ['inline/*'] } }, { extends: true, test: { name: 'heir', include: ['inline/*'] } }],
      } };`,
      'set-up.js': "export default () => console.log('own set-up');",
      'inline/a.test.js': dated(5),
      'packages/bare/a.test.js': dated(5),
      'packages/configured/vitest.config.js': 'export default {};',
      'packages/configured/a.test.ts': `// @virtual-time now=6\n\n${dated(6)}`,
      'packages/own/vitest.config.js': `${IMPORT} export default { plugins: [virtualTime({ now: 7 })] };`,
      'packages/own/a.test.js': dated(7),
    });
    const output = succeeded(project.test('--config mono.config.js'));
    expect(output).toMatch(/own set-up[^]*Tests +5 passed/);
    expect(output).not.toContain('virtual-time:');
  });

  test('changes no meaning: brackets, pragmas, hooks in hoisted factories, raw imports', () => {
    project.write({
      'test/meaning.test.tsx': `/** @jsxRuntime classic */
      /** @jsx h */
      import { afterEach, expect, test, vi } from 'vitest';
      import { seen } from 'node:os';
      import text from './sleep.test.js?raw';
      const early = await vi.hoisted(async () => { const runs = []; (await import('vitest')).beforeEach(() => void runs.push(1)); return runs; });
      function fake() { const seen = []; afterEach(() => void (seen.length = 0)); return { seen }; }
      vi.mock('node:os', () => fake());
      const h = (tag: string) => ({ tag });
      test('first', async () => { seen.push(1); await ${AN_HOUR}; expect((<b />).tag).toBe('b'); });
      test('second', () => expect([seen, early, text.includes('_virtualTime')]).toEqual([[], [1, 1], false]));`,
    });
    expect(succeeded(project.test('meaning'))).toContain('2 passed');
  });
});
