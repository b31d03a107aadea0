// @real-time

import { useExample } from '../support/project';
import { AN_HOUR, read, runJest, WITH_VIRTUAL_TIME } from './support';

const FILES = {
  'test/sleep.ts': `export type Unit = 'ms';
export async function sleep(ms: number, unit: Unit = 'ms'): Promise<void> {
  if (ms < 0) throw new Error(unit);
  await new Promise((resolve) => setTimeout(resolve, ms));
}`,
  'test/who.ts': "export const who = (): string => 'real';",
  'test/features.test.ts': `import { sleep } from './sleep';
import { who } from './who';
import { scope as imported } from 'babel-plugin-virtual-time/helpers';
jest.mock('./who', () => ({ who: () => 'mock' }));
enum Span { Hour = 3_600_000 }
test('hoists a mock', async () => { await sleep(Span.Hour); expect([imported.currentTime, who()]).toEqual([3_600_000, 'mock']); });
test('writes a snapshot', async () => { expect(await Promise.resolve(7)).toMatchInlineSnapshot(); });
test('throws', async () => { await sleep(1); throw new Error('here'); });
test('is stuck', async () => {
  await new Promise(() => {});
});
// @virtual-time now=5
test('takes options', async () => expect(Date.now()).toBe(5));`,
  'test/opted-out.test.ts': `// @real-time above an import that compilers drop
import type { Unit } from './sleep';
import { sleep } from './sleep';
const trueNow = (globalThis as any)[Symbol.for('jest-native-now')];
test('really sleeps', async () => { const start = trueNow(); await sleep(300, 'ms' as Unit); expect(trueNow() - start).toBeGreaterThan(280); });
// @virtual-time
test('but not here', () => sleep(3_600_000));`,
};

const BABEL = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
};

/** Where each counter of sleep.ts stands, and how far it has counted. */
function coverageOf({ coverageMap }) {
  const [{ statementMap, s, fnMap, f, branchMap, b }] = Object.values(coverageMap);
  return { statementMap, s, fnMap, f, branchMap, b };
}

describe.each([
  { name: 'ts-jest', example: 'ts-jest' },
  { name: '@swc/jest', example: 'swc-jest' },
  {
    name: 'babel-jest',
    example: 'jest',
    files: {
      'babel.config.js': `module.exports = ${JSON.stringify(BABEL)};`,
      'jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({});`,
    },
  },
])('withVirtualTime round $name', ({ example, files }) => {
  const project = useExample(example);
  beforeAll(() => project.write({ ...FILES, ...files }));

  test('mocks, positions, snapshots, comments and coverage work as before', () => {
    const coverage = '--coverage --collectCoverageFrom=test/sleep.ts';
    const result = runJest(project, `--ci=false ${coverage} features opted-out`);
    expect(result).toMatchObject({ passed: 5 });
    expect(result.failures).toEqual({
      throws: expect.stringContaining('features.test.ts:8:52'),
      'is stuck': expect.stringMatching(/suspended at test\/features.test.ts:10\b/),
    });
    expect(read(project, 'test/features.test.ts')).toContain('toMatchInlineSnapshot(`7`)');

    project.write({
      'test/covered.test.ts': "import { sleep } from './sleep';\ntest('t', () => sleep(1));",
    });
    const [ours, plain] = [{}, { VIRTUAL_TIME_ABSENT: '1' }].map((env) =>
      coverageOf(runJest(project, `${coverage} covered`, env)),
    );
    expect(ours).toEqual(plain);
    expect(Object.values(ours.s)).toEqual(expect.arrayContaining([0, 1]));
  });

  if (example !== 'ts-jest') return;

  test('the example passes, and a type error is still one', () => {
    project.write({ 'test/typed.test.ts': `const count: number = 'one';\n${AN_HOUR}` });
    const { passed, failures } = runJest(project, 'sleep.test typed');
    expect([passed, failures]).toEqual([1, { 'typed.test.ts': expect.stringContaining('TS2322') }]);
  });

  test('for an old target, a stuck test still says where it is', () => {
    const transform = {
      '\\.ts$': ['ts-jest', { tsconfig: { target: 'ES2015' }, diagnostics: false }],
    };
    project.write({
      'jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime(${JSON.stringify({ transform })});`,
    });
    const { passed, failures } = runJest(project, '--ci=false features');
    expect([passed, failures['is stuck']]).toEqual([
      3,
      expect.stringContaining('features.test.ts:10'),
    ]);
  });
});
