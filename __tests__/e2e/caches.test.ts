// @real-time

// Each test changes one thing between two runs, and the second run has to see it.
import fs from 'node:fs';
import path from 'node:path';
import { NAME, succeeded, useExample, writeFiles } from './support/project';

const LOADS_BABEL = "Object.keys(require.cache).some((file) => file.includes('@babel/core'))";
const startingAt = (now) => `{ plugins: [['virtual-time', { now: ${now} }]] }`;

describe('register, with a Babel config', () => {
  const project = useExample('node-test');

  /** Makes a project whose test prints its starting date, and whether Babel had to be loaded. */
  function prepare(files, flags = '') {
    const folder = fs.mkdtempSync(path.join(project.directory, 'case-'));
    writeFiles(folder, {
      'package.json': '{}',
      'a.js': `require('node:test')('t', async () => console.log('at', Date.now(), ${LOADS_BABEL}));`,
      ...files,
    });
    fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
    fs.symlinkSync('../shared', path.join(folder, 'node_modules/linked'));
    const command = `cd ${folder} && node ${flags} -r ${NAME}/register a.js`;
    return {
      write: (changed) => writeFiles(folder, changed),
      run: (env) =>
        /at (\d+ \w+)/.exec(
          succeeded(project.shell(command, { BABEL_DISABLE_CACHE: '', ...env })),
        )[1],
    };
  }

  test.each([
    [
      'a linked package that it requires',
      (now) => ({
        'babel.config.js': "module.exports = require('linked');",
        'shared/index.js': `module.exports = ${startingAt(now)};`,
      }),
    ],
    [
      'the data of a linked preset',
      (now) => ({
        '.babelrc': '{ "presets": ["module:linked"] }',
        'shared/index.js': `module.exports = () => (${startingAt("require('./now.json')")});`,
        'shared/now.json': `${now}`,
      }),
    ],
    [
      'an installed config that it extends',
      (now) => ({
        'package.json': '{ "babel": { "extends": "base/babel.json" } }',
        'node_modules/base/babel.json': startingAt(now),
      }),
    ],
    [
      'a file that it reads, once that exists',
      (now) => ({
        'babel.config.js': `const { existsSync, readFileSync } = require('fs');
          module.exports = ${startingAt("existsSync('now') ? Number(readFileSync('now')) : 5")};`,
        ...(now !== 5 && { now: `${now}` }),
      }),
    ],
    [
      'a module that was loaded before it',
      (now) => ({
        'babel.config.js': `module.exports = ${startingAt("require('./early.js')")};`,
        'early.js': `module.exports = ${now};`,
      }),
      '-r ./early.js',
    ],
  ])('sees an edit to %s', (_what, filesFor, flags = '') => {
    const { run, write } = prepare(filesFor(5), flags);
    expect([run(), run()]).toEqual(['5 true', '5 false']);
    write(Object.fromEntries(Object.entries(filesFor(6)).slice(1)));
    expect(run()).toBe('6 true');
  });

  test('sees a variable that only an installed preset reads, and no other', () => {
    const { run } = prepare({
      '.babelrc': '{ "presets": ["module:base"] }',
      'node_modules/base/index.js': `module.exports = () => (${startingAt('Number(process.env.START ?? 5)')});`,
    });
    const seen = [{ OTHER: '1' }, { OTHER: '2' }, { START: '6' }].map(run);
    expect(seen).toEqual(['5 true', '5 false', '6 true']);
  });

  test('sees an edit to what an ES module imports', () => {
    const { run, write } = prepare({
      'babel.config.mjs': `import now from './now.mjs';\nexport default ${startingAt('now')};`,
      'now.mjs': 'export default 5;',
    });
    expect(run()).toBe('5 true');
    write({ 'now.mjs': 'export default 6;' });
    expect(run()).toBe('6 true');
  });

  test.each([
    ['with no config', {}, 'false'],
    ['beside a config', { '.babelrc': '{}' }, 'true'],
  ])('takes its options from package.json %s', (_where, files, loadsBabel) => {
    const manifest = (now) => ({ 'package.json': JSON.stringify({ virtualTime: { now } }) });
    const { run, write } = prepare({ ...files, ...manifest(5) });
    expect(run()).toBe(`5 ${loadsBabel}`);
    write(manifest(6));
    expect(run()).toBe(`6 ${loadsBabel}`);
    write(manifest('soon'));
    expect(run).toThrow(/"virtualTime" in \S+package\.json: Option "now" must be a Date/);
  });

  test('applies it once to an ES module', () => {
    project.write({
      'once/babel.config.cjs': `const StringLiteral = ({ node }) => void (node.value += '!');
        module.exports = { plugins: [() => ({ visitor: { StringLiteral } })] };`,
      'once/a.mjs': "console.log('once');",
    });
    expect(succeeded(project.shell(`cd once && node -r ${NAME}/register a.mjs`))).toBe('once!\n');
  });

  test('says so if the config and package.json both set it up', () => {
    project.write({
      'both/package.json': '{ "virtualTime": { "now": 5 } }',
      'both/.babelrc': startingAt(6),
      'both/a.js': '',
    });
    const output = succeeded(project.shell(`cd both && node -r ${NAME}/register a.js`));
    expect(output).toMatch(/"virtualTime" in \S+ has no effect/);
  });
});

const PRINTS_DATE = `test('t', async () => {
  process.stdout.write(\`at \${Date.now() < 100 ? Date.now() : 'today'}\\n\`);
});`;

/** The runs of a test whose options set the date, with each thing that changes the output in turn. */
function datesUnder(project, args) {
  const comments = path.join(project.directory, 'comments.json');
  const run = (env) => /^at (\w+)/m.exec(succeeded(project.test(args, { START: '5', ...env })))[1];
  const withComment = (text) => {
    const file = path.join(project.directory, 'dated.test.js');
    fs.writeFileSync(comments, JSON.stringify({ [file]: [{ line: 0, text }] }));
    return run({ VIRTUAL_TIME_COMMENTS: comments });
  };
  return [
    run(),
    run({ START: '6' }),
    run({ VIRTUAL_TIME_ABSENT: '1' }),
    withComment('@virtual-time now=7'),
    withComment('@virtual-time now=8'),
  ];
}

const DATES = ['5', '6', 'today', '7', '8'];
const OPTIONS = '{ now: Number(process.env.START) }';

describe("Vitest's module cache", () => {
  const project = useExample('vitest');

  test('follows the options and what the command overrides', () => {
    project.write({
      'dated.test.js': PRINTS_DATE,
      'kept.config.js': `import virtualTime from '${NAME}/vite';
        import { version } from 'vitest/node';
        const cache = { fsModuleCache: true, fsModuleCachePath: 'kept' };
        export default {
          plugins: [virtualTime(${OPTIONS})],
          test: { globals: true, ...(parseInt(version) < 5 ? { experimental: cache } : cache) },
        };`,
    });
    expect(datesUnder(project, '--config kept.config.js dated')).toEqual(DATES);
    expect(fs.readdirSync(path.join(project.directory, 'kept'))).not.toEqual([]);
  });
});

describe("Jest's cache", () => {
  const project = useExample('jest');

  test.each([
    ['withVirtualTime', `require('${NAME}/jest').withVirtualTime(config, ${OPTIONS})`],
    [
      'the Babel plugin',
      `{ ...config, transform: { js$: ['babel-jest', { plugins: [['virtual-time', ${OPTIONS}]], babelrc: false, configFile: false }] } }`,
    ],
  ])('follows the options and what the command overrides, under %s', (_how, exported) => {
    project.write({
      'dated.test.js': PRINTS_DATE,
      'kept.config.js': `const config = { cacheDirectory: '<rootDir>/kept', transform: {} };
        module.exports = ${exported};`,
    });
    expect(datesUnder(project, '-i --config kept.config.js dated')).toEqual(DATES);
  });
});
