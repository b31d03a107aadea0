// @real-time

import { succeeded, useExample } from './support/project';

const SLEEP = `const DAY = 86_400_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));`;

describe('Vitest', () => {
  const project = useExample('vitest', { '@fast-check/vitest': '0', 'fast-check': '4' });
  beforeAll(() =>
    project.write({
      'test/fixtures.js': `import { test as base } from 'vitest'; ${SLEEP}
      export const log = [];
      export const test = base
        .extend({
          server: [async ({}, use) => { await sleep(DAY); await use('up'); await sleep(DAY); console.log('server down'); }, { scope: 'file' }],
          db: async ({ server }, use) => { await sleep(DAY); await use(server + ' and open'); await sleep(DAY); log.push('closed'); },
          list: [sleep, 'a plain value'],
          unused: async ({}, use) => use(log.push('never')),
          broken: async ({}) => { await sleep(DAY); throw new Error('in set-up'); },
          messy: async ({}, use) => { await use(1); await sleep(DAY); throw new Error('in teardown'); },
          stuck: async ({}, use) => { await use(1); await new Promise(() => {}); },
        })
        .extend('built', async ({}, { onCleanup }) => { await sleep(DAY); onCleanup(async () => { await sleep(DAY); log.push('cleaned'); }); return 7; });`,
    }),
  );

  test('fixtures, an extended test, aroundEach and properties are on the clock', () => {
    project.write({
      'test/passing.test.js': `import { AsyncLocalStorage } from 'node:async_hooks';
      import { fc, test as property } from '@fast-check/vitest';
      import { aroundAll, aroundEach, describe, expect } from 'vitest';
      import { log, test } from './fixtures.js'; ${SLEEP}
      const storage = new AsyncLocalStorage();
      test('set up', async ({ db, built, list }) => { await sleep(DAY); expect([db, built, list[1], scope.currentTime]).toEqual(['up and open', 7, 'a plain value', DAY]); });
      test('torn down', () => expect(log.splice(0).sort()).toEqual(['cleaned', 'closed']));
      describe('around', () => {
        aroundAll(async (runSuite) => { await sleep(DAY); await runSuite(); await sleep(DAY); log.push('suite'); });
        aroundEach(async (runTest, { task }) => { await sleep(DAY); await storage.run(task.name, runTest); await sleep(DAY); log.push(task.name); });
        test('first', async ({ built }) => { await sleep(DAY); expect([storage.getStore(), scope.currentTime]).toEqual(['first', DAY]); });
        test.concurrent.for(['a', 'b'])('%s', async (name) => { await sleep(DAY); expect(storage.getStore()).toBe(name); });
      });
      test('in order', () => expect(log).toEqual(['cleaned', 'first', 'a', 'b', 'suite']));
      property.prop([fc.integer({ min: 1, max: DAY }), fc.func(fc.nat())])('a property', async (ms, pick) => { await sleep(ms); expect(scope.currentTime).toBe(ms); });`,
    });
    const output = succeeded(project.test('passing'));
    expect(output).toMatch(/server down[^]*Tests +7 passed/);
  });

  test('what fails in them still fails, and the next test passes', () => {
    project.write({
      'test/failing.test.js': `import { createServer } from 'node:net';
      import { aroundEach, describe } from 'vitest';
      import { test } from './fixtures.js'; ${SLEEP}
      test('broken', ({ broken }) => {});
      test('messy', ({ messy }) => {});
      test('stuck', ({ stuck }) => {});
      describe('lazy', () => { aroundEach(async () => { await sleep(DAY); }); test('never runs', () => {}); });
      describe('around', () => {
        aroundEach((runTest) => runTest());
        test('throws', async () => { await sleep(DAY); throw new Error('in the test'); });
        test('times out', { timeout: 300 }, async () => { const server = createServer().listen(0, '127.0.0.1'); scope.signal.onabort = () => server.close(); await new Promise(() => {}); });
        test('goes on', () => sleep(DAY));
      });`,
    });
    const { output } = project.test('failing');
    expect(output).toMatch(/Tests +6 failed \| 1 passed/);
    for (const text of [
      'in set-up',
      'in teardown',
      'DeadlockError',
      'callback was not called',
      'in the test',
      'timed out in 300ms',
    ]) {
      expect(output).toContain(text);
    }
    expect(output).not.toContain('Unhandled');
  });
});

describe('Jest', () => {
  const project = useExample('jest', { '@fast-check/jest': '2', 'fast-check': '4' });

  test('wrappers are on the clock, a look-alike is not, and a near miss is told on every run', () => {
    project.write({
      'test/support.js': `export const itIf = (condition) => (condition ? it : it.skip);
      export const testWithDb = (title, body) => test(title, async () => { await scope.advanceTimeBy(1); await body(() => 'db'); });
      export const registry = [];
      export const testHandler = (name, handler) => registry.push(handler);`,
      'test/wrappers.test.js': `import { fc, test as property } from '@fast-check/jest';
      import { itIf, registry, testHandler, testWithDb } from './support'; ${SLEEP}
      itIf(true)('a condition', () => sleep(DAY));
      itIf(true)('with done', (done) => { setTimeout(done, DAY); });
      testWithDb('one test, not two', async (open) => { await sleep(DAY); expect([open(), scope.currentTime]).toEqual(['db', DAY + 1]); });
      global.test('a member', () => sleep(DAY));
      function register() { testHandler('name', () => sleep); }
      test('a look-alike', () => { register(); expect(Reflect.ownKeys(registry[0])).toEqual(['length', 'name']); }); // @real-time
      property.prop([fc.integer({ min: 1, max: 40 })])('a property', async (ms) => { await sleep(ms); expect(scope.currentTime).toBe(ms); });
      property.prop([fc.integer({ min: 1, max: 40 })])('a false property', async (ms) => { await sleep(ms); expect(ms).toBeLessThan(20); });
      jest.mock('node:os', () => { require('@jest/globals').afterEach(() => {}); return {}; });
      require('node:os');`,
    });
    for (const run of ['cold', 'warm']) {
      const { output } = project.test('wrappers');
      expect([run, output]).toEqual([
        run,
        expect.stringMatching(/Counterexample: \[20\][^]*1 failed, 6 passed/),
      ]);
      expect(output).toMatch(/wrappers\.test\.js:9: "@real-time" comes after code/);
    }
  });
});
