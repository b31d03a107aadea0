// @real-time

import { NAME, NODE_MAJOR, succeeded, useExample } from './support/project';

const MACHINE = { TZ: 'Europe/Rome' };
const ZONE = `export const zone = () => new Intl.DateTimeFormat().resolvedOptions().timeZone;
export const atImport = zone();`;

/** A file that expects `expected` as its import loads, as it loads, in a block and in a test. */
const fileIn = (expected, comment = '', imports = '') => `${comment}

import assert from 'node:assert/strict';
import { atImport, zone } from './${expected.replace('/', '-')}.js';
${imports}
const atLoad = zone();
describe('${expected}', () => {
  const inBlock = zone();
  // @virtual-time timeZone=Pacific/Fiji
  it('has a zone of its own', () => assert.equal(zone(), 'Pacific/Fiji'));
  it('has the zone of its file', async () => {
    assert.deepEqual([atImport, atLoad, inBlock, zone()], Array(4).fill('${expected}'));
  });
});`;

/** The first file has a comment. The second comes later in the same process, and has none. */
const filesFor = (base, imports) => ({
  'zones/a.test.js': fileIn('Asia/Tokyo', '// @virtual-time timeZone=Asia/Tokyo', imports),
  'zones/b.test.js': fileIn(base, '', imports),
  'zones/Asia-Tokyo.js': ZONE,
  [`zones/${base.replace('/', '-')}.js`]: ZONE,
});

const OPTIONS = "{ timeZone: 'America/Lima' }";
const BOTH = 'zones/a.test.js zones/b.test.js';

describe.each([
  {
    example: 'jest',
    args: `-i --no-cache ${BOTH}`,
    passed: '4 passed',
    config: {
      'babel.config.js': `module.exports = {
        presets: [['@babel/preset-env', { targets: { node: 'current' } }]],
        plugins: [['virtual-time', ${OPTIONS}]],
      };`,
    },
  },
  {
    example: 'jest-esm',
    args: `-i --no-cache ${BOTH}`,
    passed: '4 passed',
    config: {
      'babel.config.json': '{ "plugins": [["virtual-time", { "timeZone": "America/Lima" }]] }',
    },
  },
  {
    example: 'vitest',
    args: `--no-isolate --no-file-parallelism ${BOTH}`,
    imports: "import { describe, it } from 'vitest';",
    passed: '4 passed',
    config: {
      'vitest.config.js': `import virtualTime from '${NAME}/vite';
        export default { plugins: [virtualTime(${OPTIONS})] };`,
    },
  },
  {
    example: 'mocha-esm',
    args: `${BOTH} --grep /`,
    passed: '4 passing',
    config: {
      'package.json': '{ "type": "module", "virtualTime": { "timeZone": "America/Lima" } }',
    },
  },
])('$example', ({ example, args, imports, passed, config }) => {
  describe("a file's zone", () => {
    const project = useExample(example);

    test('holds from its imports on, and is gone for the next file', () => {
      project.write(filesFor(MACHINE.TZ, imports));
      expect(succeeded(project.test(args, MACHINE))).toContain(passed);
    });
  });

  describe("a project's zone", () => {
    const project = useExample(example);

    test('holds where no comment does, also with the clock switched off', () => {
      project.write({ ...filesFor('America/Lima', imports), ...config });
      expect(succeeded(project.test(args, { ...MACHINE, VIRTUAL_TIME: 'off' }))).toContain(passed);
    });
  });
});

describe('in Jest', () => {
  const project = useExample('jest');

  test("a project's zone is gone for a project without the plugin, in the same process", () => {
    const expecting = (zone) => `test('is in ${zone}', () =>
      expect(new Intl.DateTimeFormat().resolvedOptions().timeZone).toBe('${zone}'));`;
    project.write({
      // Jest runs the larger file first.
      'first/a.test.js': expecting('America/Lima') + '\n'.repeat(99),
      'second/b.test.js': expecting(MACHINE.TZ),
      'jest.config.js': `const { withVirtualTime } = require('${NAME}/jest');
        const first = withVirtualTime({ roots: ['first'], transform: {} }, ${OPTIONS});
        module.exports = { projects: [first, { roots: ['second'], transform: {} }] };`,
    });
    const output = succeeded(project.test('-i --no-cache', MACHINE));
    expect(output).toMatch(/PASS first[^]*PASS second/);
  });
});

describe('in Vitest', () => {
  const project = useExample('vitest');

  test('a worker thread takes only the zone that it has, and an unknown zone is refused', () => {
    const inZone = (zone) => `import { test } from 'vitest';
      // @virtual-time timeZone=${zone}
      test('in ${zone}', () => {});`;
    project.write({
      'zones/own.test.js': inZone(MACHINE.TZ),
      'zones/other.test.js': inZone('Asia/Tokyo'),
      'zones/unknown.test.js': inZone('Asia/Nowhere'),
    });
    const { output } = project.test('--pool threads zones/', MACHINE);
    expect(output).toMatch(/cannot be set to Asia\/Tokyo\. A worker thread .* pool: 'forks'/);
    expect(output).toMatch(/must be the name of an IANA time zone.* not "Asia\/Nowhere"/);
    expect(output).toMatch(/Test Files +2 failed \| 1 passed/);
  });

  test("a hook that misses its test's zone is warned of, once in a file", () => {
    const COMMENT = '// @virtual-time timeZone=Asia/Tokyo';
    const withHook = (
      title,
      hook,
      aboveBlock = '',
    ) => `import { ${hook}, describe, test } from 'vitest';
      ${aboveBlock}
      describe('block', () => {
        ${hook}(async () => {});
        ${COMMENT}
        test.each([1, 2])('${title}', async () => {});
      });`;
    project.write({
      'hooks/before.test.js': withHook('early', 'beforeEach'),
      'hooks/after.test.js': withHook('late', 'afterEach'),
      'hooks/block.test.js': withHook('whole', 'beforeEach', COMMENT),
    });
    const warnings = succeeded(project.test('hooks/', MACHINE)).match(/\w+" runs in [^.]+/g);
    expect(warnings.sort()).toEqual(
      ['early', 'late'].map(
        (title) => `${title}" runs in Asia/Tokyo, but its hook at line 4 runs in Europe/Rome`,
      ),
    );
  });
});

describe('in node:test', () => {
  const project = useExample('node-test');

  test('Temporal follows the zone, which a test that timed out gives back', () => {
    project.write({
      'zone.test.js': `
        import { test } from 'node:test';
        const zone = () => String(Temporal.Now.timeZoneId?.() ?? Temporal.Now.timeZone());
        // @virtual-time timeZone=Asia/Tokyo
        test('hangs', { timeout: 100 }, async () => {
          console.log('first in', zone());
          await scope.realTime(() => new Promise((resolve) => setTimeout(resolve, 1000)));
        });
        test('follows', () => console.log('then in', zone()));`,
    });
    const flag = NODE_MAJOR < 26 ? '--harmony-temporal' : '';
    const { output } = project.shell(
      `node ${flag} --import ${NAME}/register zone.test.js`,
      MACHINE,
    );
    expect(output).toMatch(/first in Asia\/Tokyo[^]*then in Europe\/Rome/);
  });
});
