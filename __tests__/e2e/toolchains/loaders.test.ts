// @real-time

import { NAME, succeeded, useExample } from '../support/project';

const REGISTER = `${NAME}/register`;

const SUITE = `// @real-time above an import that tsx drops
import type { Unit } from './unit';
import assert from 'node:assert';
import { execSync } from 'node:child_process';
enum Span { Hour = 3_600_000 }
const sleep = (ms: number, _unit?: Unit) => new Promise((resolve) => setTimeout(resolve, ms));
const trueNow = () => Number(execSync('date +%s%3N'));
it('really sleeps', async () => { const start = trueNow(); await sleep(400); assert(trueNow() - start >= 390); });
// @virtual-time
it('skips', async () => { await sleep(Span.Hour); assert.match(new Error().stack!, /a\\.test\\.ts:10:64/); });`;

describe('Mocha', () => {
  const project = useExample('mocha-esm', { tsx: '4', 'old-mocha': 'npm:mocha@8' });
  const mocha = (args) => succeeded(project.shell(`mocha ${args}`));

  describe.each(['module', 'commonjs'])('with tsx, in a package of type %s', (type) => {
    beforeAll(() =>
      project.write({
        [`${type}/package.json`]: JSON.stringify({ type }),
        [`${type}/unit.ts`]: "export type Unit = 'ms';",
        [`${type}/a.test.ts`]: SUITE,
      }),
    );

    test.each([
      `--require ${REGISTER} --require tsx`,
      `--require tsx --require ${REGISTER}`,
      `--import=tsx --require ${REGISTER}`,
      `--node-option import=${REGISTER} --node-option import=tsx`,
    ])('%s', (flags) => {
      expect(mocha(`${flags} ${type}/a.test.ts`)).toContain('2 passing');
    });
  });

  test('version 8 takes the same flag, for both kinds of module', () => {
    project.write({ 'test/a.cjs': "it('skips', (done) => void setTimeout(done, 3_600_000));" });
    const command = `old-mocha --require ${REGISTER}`;
    expect(succeeded(project.shell(`${command} test/a.cjs test/sleep.test.js`))).toContain(
      '2 passing',
    );
  });
});

describe('Jasmine', () => {
  const project = useExample('jasmine-esm');

  test('the example passes', () => {
    expect(succeeded(project.test())).toContain('1 spec, 0 failures');
  });
});
