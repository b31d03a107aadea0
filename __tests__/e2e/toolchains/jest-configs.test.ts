// @real-time

import { succeeded, useExample } from '../support/project';
import { AN_HOUR, read, runJest, WITH_VIRTUAL_TIME } from './support';

const verdicts = ({ passed, failures }) => ({ passed, failures });
const allOf = (passed) => ({ passed, failures: {} });
const dated = (now) => `test('the date', async () => expect(Date.now()).toBe(${now}));`;

describe('withVirtualTime takes', () => {
  const project = useExample('jest');
  beforeAll(() => project.write({ 'babel.config.js': 'module.exports = {};' }));

  test('projects: inline, by path and by glob, with presets, run from another folder', () => {
    project.write({
      'mono/jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({
        testMatch: ['<rootDir>/*.test.js'],
        projects: [{ rootDir: '<rootDir>/inline', preset: './preset' }, '<rootDir>/packages/*', '<rootDir>'],
      }, { now: 5 });`,
      'mono/a.test.js': dated(5),
      'mono/inline/preset/jest-preset.js':
        "module.exports = { setupFiles: [require.resolve('./early')], globals: { limits: { low: 1 } }, transform: {} };",
      'mono/inline/preset/early.js': 'globalThis.savedNow = Date.now;',
      'mono/inline/a.test.js':
        "test('a saved clock', async () => expect([savedNow(), limits]).toEqual([5, { low: 1 }]));",
      'mono/packages/README.md': 'No project.',
      'mono/packages/plain/package.json': '{ "jest": { "globals": { "own": 1 } } }',
      'mono/packages/plain/a.test.js': `${dated(5)} test('its config', () => expect(own).toBe(1));`,
      'mono/packages/heir/jest.config.js':
        "const { projects, ...base } = require('../../jest.config.js'); module.exports = base;",
      'mono/packages/heir/a.test.js': dated(5),
      'mono/packages/heir/outside-the-inherited-pattern.spec.js': 'throw new Error();',
      'mono/packages/wrapped/jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({}, { now: 7 });`,
      'mono/packages/wrapped/a.test.js': dated(7),
    });
    const result = runJest(project, '--config mono/jest.config.js');
    expect(verdicts(result)).toEqual(allOf(6));
    expect(result.output).not.toContain('Warning');
  });

  test('an async function in an ES module, with an async transformer', () => {
    project.write({
      'esm/package.json': '{ "type": "module" }',
      'esm/jest.config.js': `import { withVirtualTime } from 'babel-plugin-virtual-time/jest';
      export default withVirtualTime(async () => ({ transform: { 'b\\\\.test': ['./fill.js', { word: 'filled' }] } }));`,
      'esm/fill.js': `await null;
      export default { createTransformer: async ({ word }) => ({ processAsync: async (code) => ({ code: code.replace('BLANK', word) }) }) };`,
      'esm/a.test.js': `import 'node:fs';\n${AN_HOUR}`,
      'esm/b.test.js': `${AN_HOUR} test('filled', () => expect('BLANK').toBe('fil' + 'led'));`,
    });
    const env = { NODE_OPTIONS: '--experimental-vm-modules' };
    expect(verdicts(runJest(project, '--config esm/jest.config.js', env))).toEqual(allOf(3));
  });

  test('a promise, and a change of options or of a comment is not lost in the cache', () => {
    const run = (now, comment, expected) => {
      project.write({
        'cached/jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime(Promise.resolve({}), { now: ${now} });`,
        'cached/a.test.js': `${comment}\ntest('t', async () => console.log('now', Date.now()));`,
      });
      expect(runJest(project, '--config cached/jest.config.js').output).toContain(
        `now ${expected}\n`,
      );
    };
    run(5, '', 5);
    run(6, '', 6);
    run(6, '// @virtual-time now=7', 7);
  });

  test('a compiler without a source map: a dropped comment leaves the file on real timers', () => {
    project.write({
      'lossy/jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({ transform: { js$: './strip.js' } });`,
      'lossy/strip.js': "exports.process = (code) => ({ code: code.replace(/^\\/\\/.*/gm, '') });",
      'lossy/a.test.js':
        "// @real-time\ntest('t', () => new Promise((resolve) => setTimeout(resolve, 300)));",
      'lossy/b.test.js': `// a remark\n${AN_HOUR}`,
    });
    const result = runJest(project, '--config lossy/jest.config.js');
    expect(verdicts(result)).toEqual(allOf(2));
    expect(result.output).toMatch(
      /a\.test\.js:1: .* runs on real timers. Its compiler dropped one/,
    );
    const { testResults } = JSON.parse(read(project, 'report.json'));
    const [slept] = testResults.find(({ name }) => name.endsWith('a.test.js')).assertionResults;
    expect(slept.duration).toBeGreaterThan(280);
  });

  test.each([
    ['withVirtualTime()', 'withVirtualTime got undefined. Pass your Jest config'],
    ['withVirtualTime({}, { mod: 1 })', 'Unknown option "mod"'],
    ["withVirtualTime({ preset: 'absent' })", 'cannot find the preset "absent"'],
    ["withVirtualTime({ transform: { js: 'absent' } })", 'cannot find the transformer "absent"'],
  ])('but not %s', (call, message) => {
    project.write({ 'bad.js': WITH_VIRTUAL_TIME + call });
    expect(project.shell('node bad.js')).toEqual({
      status: 1,
      output: expect.stringContaining(message),
    });
  });
});

describe.each(['26', '27'])('Jest %s', (version) => {
  const project = useExample('jest-29', { jest: version, 'jest-environment-jsdom': version });

  test('resolves our entries from the Babel line', () => {
    project.write({
      'test/entries.test.js': `import 'babel-plugin-virtual-time/globals';\n${AN_HOUR}`,
      'test/inject.test.js':
        "test('t', () => new Promise((resolve) => setTimeout(resolve, 3_600_000)));",
      'test/load.test.js': "// @real-time\ntest('t', async () => {});",
    });
    expect(succeeded(project.test('-i --no-cache'))).toContain('4 passed, 4 total');
  });

  test('says that withVirtualTime cannot reach a project by its path', () => {
    project.write({
      'far/jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({ projects: ['<rootDir>/packages/*'] });`,
      ...Object.fromEntries(
        ['one', 'two'].flatMap((name) => [
          [`far/packages/${name}/jest.config.js`, 'module.exports = { transform: {} };'],
          [`far/packages/${name}/a.test.js`, "test('t', async () => {});"],
        ]),
      ),
    });
    const output = succeeded(project.shell('jest -i --config far/jest.config.js'));
    expect(output).toContain('2 passed, 2 total');
    expect(output).toContain('cannot reach the project "<rootDir>/packages/*". Wrap that project');
  });

  test('runs withVirtualTime, with a transformer for each pattern', () => {
    const filler = (word) => `exports.process = (code) => code.replace('BLANK', '${word}');`;
    const filled = (word) => `${AN_HOUR} test('t', () => expect('BLANK').toBe('${word}'));`;
    project.write({
      'two/jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({
        transform: { 'a.test': './one.js', 'b.test': './two.js', 'c.test': 'babel-jest' },
      });`,
      'two/one.js': filler('one'),
      'two/two.js': filler('two'),
      'two/a.test.js': filled('one'),
      'two/b.test.js': filled('two'),
      'two/c.test.js': AN_HOUR,
      'babel.config.js': 'module.exports = {};',
    });
    expect(verdicts(runJest(project, '--config two/jest.config.js'))).toEqual(allOf(5));
  });
});
