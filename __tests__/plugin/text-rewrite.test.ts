// What the adapters run: the plugin's work laid over a file's own text.
import { SourceMap } from 'node:module';
import * as babel from '@babel/core';
import plugin from 'babel-plugin-virtual-time';
import { rewriteText } from '../../dist/adapters/shared/rewrite-text.js';
import { mayHoldTests } from '../../plugin/text-filter';
import { readFixtures, transform } from './fixtures.js';

const TEST = "test('t', async () => {});";

function rewrite(code, filename = 'a.test.js', request = {}) {
  const result = rewriteText({ code, filename, isModule: false, options: {}, ...request });
  return { ...result, code: result.code?.replace(/\n.*sourceMappingURL.*/, '') };
}

const normalised = (code) =>
  babel.transformSync(code, { configFile: false, comments: false, minified: true }).code;

describe.each(readFixtures())('$name', (fixture) => {
  test('comes out as the same program that Babel prints, on the same lines', () => {
    const { input, filename, options } = fixture;
    const { code = input } = rewrite(input, filename, {
      options,
      root: '/project',
      isForVite: false,
    });
    expect(normalised(code)).toBe(normalised(transform(babel, plugin, fixture)));
    expect(code.split('\n')).toHaveLength(input.split('\n').length);
    expect(code === input || mayHoldTests(input, 'a.js', options)).toBe(true);
  });
});

test.each([
  ['a.tsx', 'const tag = (<b />).tag;'],
  ['a.ts', 'class A { accessor count = 0; @logged static run() {} }'],
  ['a.ts', 'export @sealed class A { constructor(@Inject(B) private b: B) {} }'],
  ['a.ts', '@a.b().c\nexport class A {}'],
  ['a.ts', 'const n = <number>value, make = (list<string>), x = (a as b) < c;'],
  [
    'a.ts',
    "import { Row } from './row'; interface Row {} enum E { A } namespace N { export const a = 1; }",
  ],
  ['a.js', "import data from './a.json' assert { type: 'json' };"],
  ['a.js', "import defer * as late from './a.js'; { using file = open(); }"],
  ['a.js', 'function f(x: ?number): void {}'],
  ['a.js', '(function () {}).name; (a?.b).c; new (make())(); 0xFF + 1_0e0; /* kept */'],
  ['a.cjs', 'with (Math) { x = 010; }\r\nif (done) return;'],
])('in %s, every character of %j stays', (filename, source) => {
  expect(rewrite(`${TEST}\n${source}`, filename).code.split('\n').slice(1).join('\n')).toBe(source);
});

test('a shebang, directives and top comments stay on top', () => {
  const top = "#!/usr/bin/env node\n'use strict'\n/** @jsx h */\n";
  expect(rewrite(top + TEST).code).toContain(`${top} require(`);
});

test.each(['\r\n', '\r', '\u2028'])('lines that end in %j mean what others do', (lineEnd) => {
  const lines = [
    '// About these tests.',
    `${TEST} // @real-time`,
    '/**',
    ' * Slow.',
    ' * @virtual-time clock=natural',
    ' * See above.',
    ' */',
    TEST,
  ];
  const [usual, other] = ['\n', lineEnd].map((end) => lines.join(end));
  expect(mayHoldTests(other, 'a.js', {})).toBe(true);
  expect(rewrite(usual).code).toContain('natural"');
  expect(rewrite(other).code).toBe(rewrite(usual).code.replaceAll('\n', lineEnd));
});

test('awkward spacing, and line breaks in an option, still make a program', () => {
  const source =
    "test('t',async function*(){await(a,b);yield[1];for await(x of[y]);},);it('u',run,)";
  const { code } = rewrite(source, '/line\u2028break.js', { options: { now: -5 } });
  expect(code).not.toContain('\u2028');
  const fixture = { input: source, filename: '/line\u2028break.js', options: { now: -5 } };
  expect(normalised(code)).toBe(normalised(transform(babel, plugin, fixture)));
});

test('the map leads from each word back to its place', () => {
  const source = "\ttest('t', async () => { await one(); await two(await three); four; });";
  const { code, map } = rewrite(source, 'a.test.js', { isForVite: true });
  for (const word of ['test(', 'one', 'two', 'three', 'four']) {
    const entry = new SourceMap(map).findEntry(0, code.lastIndexOf(word));
    expect([word, entry.originalColumn]).toEqual([word, source.indexOf(word)]);
  }
});

test('a file that Babel cannot read is left alone, with a warning', () => {
  expect(rewrite(`${TEST} a |> b(%`)).toEqual({
    warning: expect.stringMatching(/run on real timers, as Babel cannot read it: .*\(1:\d+\)/),
  });
});

describe('the look at the text', () => {
  test.each([
    'it.each`a`("t", run)',
    'beforeEach (setUp)',
    'const maybe = isLinux ? it : xit',
    'const check = test\ncheck("t", run)',
    "globalThis.test('t', run)",
    "const url = 'http://a'; test('t', run)",
    "/* slow */ test('t', run)",
    "(0, support_1.itIf)(isCi)('t', run)",
    "(0, support_1.test)('t', run)",
    "support_1.test.only('t', run)",
    "import { test as check } from './support'",
    "integrationTest('t', run)",
    'dbTest.extend({})',
    'given(/a basket/, fill)',
    'import.meta.vitest?.test(title, run)',
  ])('passes %j', (code) => expect(mayHoldTests(code, 'a.js', {})).toBe(true));

  test.each([
    '// Counts modules, and sends it.\nsend();',
    'send(); // test (twice)',
    '/**\n * Call it (once) before(hand).\n */',
    "throw new Error('stop it (now)');",
    "/a/.test('abc'); submit('form'); const options = { test: 1, before: 2 };",
    "const runner = 'mocha';",
  ])('spares %j', (code) => expect(mayHoldTests(code, 'a.js', {})).toBe(false));
});
