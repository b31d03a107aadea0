import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { loadPartialConfig, transformSync } from '@babel/core';
import plugin from 'babel-plugin-virtual-time';
import { HOUR, scratchDirectory } from '../support';
import { writeFileSync } from 'node:fs';

const TEST = "test('t', async () => {});";

function transform(code, { options = {}, ...babel } = {}) {
  const base = { filename: 'a.test.js', configFile: false, plugins: [[plugin, options]] };
  try {
    return transformSync(code, { ...base, ...babel }).code;
  } catch (error) {
    throw new Error(stripVTControlCharacters(error.message), { cause: error });
  }
}

describe('bad options', () => {
  test.each([
    [
      { mod: 'all' },
      /Unknown option "mod". Valid options: mode, browser, testNames, runnerModules, scopeName, .*leaks/,
    ],
    [{ mode: 'some' }, /"mode" must be one of "all", "opt-in", not "some"/],
    [{ browser: 'yes' }, /"browser" must be true or false, not "yes"/],
    [{ testNames: 'scenario' }, /"testNames" must be an array of function names/],
    [{ runnerModules: [1] }, /"runnerModules" must be an array/],
    [{ scopeName: 'class' }, /"scopeName" must be a valid identifier/],
    [{ now: 'soon' }, /"now" must be a Date, a date string/],
    [{ runawayLimit: 0 }, /"runawayLimit" must be a positive whole number, or false, not 0/],
    [{ constructor: 1 }, /Unknown option "constructor"/],
  ])('%j', (options, message) => {
    expect(() => transform('', { options })).toThrow(message);
  });
});

describe('bad comments get a code frame', () => {
  test.each([
    ['// @virtual-time leak=warn', /Unknown option "leak". Valid options: .*leaks/],
    ['// @virtual-time __proto__=1', /Unknown option "__proto__"/],
    ['// @virtual-time leaks=yes', /"leaks" must be one of "ignore", "warn", "error"/],
    ['// @virtual-time leaks', /Expected key=value, not "leaks". Valid options/],
    ['/* @real-time\n   @virtual-time */', /has both/],
    ['// @real-time\nsetUp();', /applies to no test/],
  ])('%j', (comment, message) => {
    const run = () => transform(`start();\n${comment}\n${TEST}`);
    expect(run).toThrow(message);
    expect(run).toThrow(`> 2 | ${comment.split('\n')[0]}`);
  });
});

describe('a near miss of a control comment', () => {
  test.each([
    ['// @realtime', /2: \\"@realtime\\" is not a control comment.*Write \\"\/\/ @real-time\\"/],
    ['// @Real-Time', /@Real-Time.* is not/],
    ['/** @real_time because */', /@real_time.* is not/],
    ['// @real-timers', /@real-timers.* is not/],
    ['// real-time', /real-time.* is not/],
    ['// @virtualTime now=5', /Write \\"\/\/ @virtual-time/],
    ['// slow, so @real-time', /does not start its comment/],
    ['setUp(); // @real-time', /comes after code on its line/],
    ['setUp(); /* @real-time */', /comes after code on its line/],
  ])('%j gets a warning, and has no effect', (comment, warning) => {
    const code = transform(`start();\n${comment}\n${TEST}`);
    expect(code).toMatch(warning);
    expect(code).not.toMatch(/time: "real"|now: 5/);
  });

  test('is reported in opt-in mode too, where it leaves no test on the clock', () => {
    const code = transform(`// @virtualtime\n${TEST}`, { options: { mode: 'opt-in' } });
    expect(code).toMatch(/helpers\/load[^]*warnings:/);
  });

  test('is not one that stands just before its test on a line', () => {
    expect(transform(`start(); /* @real-time */ ${TEST}`)).toMatch(
      /^(?![^]*warnings)[^]*time: "real"/,
    );
  });
});

describe('a name in testNames', () => {
  test.each([
    "scenario('t', async () => {});",
    "scenario(isCi)('t', async () => {});",
    "const support = require('support'); (0, support.scenario)('t', async () => {});",
  ])('is one test in %j', (code) => {
    const output = transform(code, { options: { testNames: ['scenario'] } });
    expect(output.match(/\b_virtualTime\.\w+/g)).toEqual(['_virtualTime.callback']);
  });
});

test.each(['commonjs', false])(
  "a polyfill's import stays below ours, with modules: %j",
  (modules) => {
    const polyfill = ({ template }) => ({
      visitor: {
        Program: {
          exit: (path) => void path.unshiftContainer('body', template.ast("import 'polyfill'")),
        },
      },
    });
    const code = transform(`import test from 'node:test'; ${TEST}`, {
      plugins: [plugin, polyfill],
      presets: [['@babel/preset-env', { targets: { node: 'current' }, modules }]],
    });
    expect([...new Set(code.match(/node:test|helpers\/inject|polyfill/g))]).toEqual([
      'node:test',
      'helpers/inject',
      'polyfill',
    ]);
  },
);

describe('the runtime is loaded', () => {
  const esmPackage = scratchDirectory();
  writeFileSync(path.join(esmPackage, 'package.json'), '{"type":"module"}');
  const caller = (supportsStaticESM) => ({ caller: { name: 'runner', supportsStaticESM } });

  test.each([
    ['require', 'with no hint', TEST, {}],
    ['require', 'in a script', TEST, { sourceType: 'script', ...caller(true) }],
    ['require', 'beside require', `require('a');${TEST}`, caller(true)],
    ['require', 'in a .cjs file', TEST, { filename: path.join(esmPackage, 'a.cjs') }],
    [
      'require',
      'for a CommonJS caller',
      TEST,
      { filename: path.join(esmPackage, 'a.js'), ...caller(false) },
    ],
    ['import', 'beside import', `import 'a';${TEST}`, {}],
    ['import', 'beside import.meta', `import.meta.url;${TEST}`, {}],
    ['import', 'beside a top-level await', `await ready;${TEST}`, {}],
    ['import', 'in a .mjs file', TEST, { filename: 'a.mjs' }],
    [
      'import',
      'in a package of type module',
      TEST,
      { filename: path.join(esmPackage, 'test/a.js') },
    ],
    ['import', 'for an ES module caller', TEST, caller(true)],
  ])('by %s %s', (keyword, _where, code, babel) => {
    expect(transform(code, babel)).toMatch(
      new RegExp(`^${keyword}[ (]"babel-plugin-virtual-time/`, 'm'),
    );
  });
});

describe('beside other transforms, the code still runs', () => {
  const SOURCE = `
    import { delay } from 'babel-plugin-virtual-time/helpers';
    import type { Scope } from 'babel-plugin-virtual-time/helpers';
    declare const scope: Scope;
    const React = { createElement: (tag: string) => tag };
    const timeNow = () => scope.currentTime;
    test('t', (async function (this: string, first: number, second = 2) {
      await delay(${HOUR} as number);
      return [scope.currentTime, timeNow(), this, first, second, arguments.length, <b />];
    }) satisfies Function);`;

  test.each([{ node: 'current' }, { ie: '11' }])('for the targets %j', async (targets) => {
    const presets = [
      ['@babel/preset-env', { targets }],
      '@babel/preset-typescript',
      '@babel/preset-react',
    ];
    let callback;
    const code = transform(SOURCE, { filename: 'a.test.tsx', presets });
    new Function('require', 'test', code)(require, (_title, given) => (callback = given));
    expect(callback).toHaveLength(1);
    expect(await callback.call('self', 1)).toEqual([HOUR, HOUR, 'self', 1, 2, 1, 'b']);
  });
});

test('listing the plugin twice rewrites once', () => {
  const plugins = [
    [plugin, {}, 'first'],
    [plugin, {}, 'second'],
  ];
  expect(transform(TEST, { plugins })).toBe(transform(TEST));
});

test("the config that babel-jest keys its cache by holds this build's name", () => {
  const { options } = loadPartialConfig({ configFile: false, plugins: [plugin] });
  expect(JSON.stringify(options)).toMatch(/"\d+\.\d+\.\d+-[\da-f]{12}"/);
});

test('a Date for `now` travels as a number', () => {
  expect(transform(TEST, { options: { now: new Date(5) } })).toContain('now: 5');
});

test('the call that the first release emitted still runs', async () => {
  require('babel-plugin-virtual-time/helpers/inject');
  const file = globalThis.__virtualTime.v1({
    path: __filename,
    usesScope: true,
    options: { now: 0 },
  });
  const site = { line: 1, usesScope: true };
  const inline = file.callback(site, (continuation, own) => async () => {
    await continuation.suspendAt(2, 3, own.advanceTimeBy(HOUR));
    return Date.now();
  });
  const [, named] = file.among({ line: 1, body: 'unknown' }, 't', async () => {
    await file.suspendAt(2, 3, file.scope.advanceTimeBy(HOUR));
    return Date.now();
  });
  expect([await inline(), await named()]).toEqual([HOUR, HOUR]);
});
