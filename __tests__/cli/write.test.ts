import fs from 'node:fs';
import path from 'node:path';
import { transformSync } from '@babel/core';
import { Source, sourceOf } from '../../cli/check/source';
import { withComments, writeCures } from '../../cli/check/write';
import { COMMENTS_VARIABLE } from '../../helpers/contract/wire/overrides';
import plugin from '../../plugin';
import { folderWith } from './support';

const FILE = path.resolve('/project/a.test.tsx');
const comment = '@real-time';

const edit = (bytes, ...lines) =>
  withComments(
    Source.parse(FILE, Buffer.from(bytes)),
    lines.map((line) => ({ line, comment })),
  );

/** For each test, whether the plugin opts it out. */
function optOuts(code) {
  const parserOpts = { plugins: ['typescript', 'jsx'] };
  const options = { filename: FILE, configFile: false, plugins: [plugin], parserOpts };
  const declarations = transformSync(code, options).code.match(/\.callback\(\{[^}]*/g);
  return declarations.map((declaration) => declaration.includes('time: "real"'));
}

const T = "test('a', async () => {});";
const U = "test('b', async () => {});";

// `«…»` is what has to be added, for the line that is given.
const CASES = [
  ['the first line', 1, `«// @real-time\n»${T}\n${U}\n`],
  ['no line end at all', 1, `«// @real-time\n»${T}`],
  ['tabs and CRLF', 2, `describe('d', () => {\r\n«\t// @real-time\r\n»\t${T}\r\n\t${U}\r\n});`],
  ['CR alone', 2, `${U}\r«// @real-time\r»${T}\r`],
  ['mixed line ends', 3, `${U}\n\r\n«// @real-time\r\n»${T}\n`],
  ['a byte-order mark', 1, `\ufeff«// @real-time\n»${T}\n${U}`],
  ['wide characters before it', 2, `const s = '日本😀';\n«// @real-time\n»${T}`],
  ['a line separator in a string', 3, `const s = '\u2028';\n«// @real-time\n»${T}`],
  ['types and JSX', 2, `const e: E = <b />;\n«// @real-time\n»${T}`],
  [
    'JSX around it',
    2,
    `const e = <b>\n  {«/* @real-time */ »test('a', async () => {})}\n</b>;\n${U}`,
  ],
  ['an attribute', 2, `const e = <b\n  c={«/* @real-time */ »test('a', async () => {})} />;\n${U}`],
  ['a template', 2, `const s = \`\n  \${«/* @real-time */ »test('a', async () => {})}\`;\n${U}`],
  ['a table', 1, `«// @real-time\n»test.each([\n1,\n])('a', async () => {});\n${U}`],
  ['a loop on one line', 1, `«// @real-time\n»for (const a of b) ${T}\n${U}`],
  ['code before it', 2, `test('b', async () => {\n}); «/* @real-time */ »${T}`],
  ['a look-alike beside it', 1, `setUp(() => {}); «/* @real-time */ »${T}`],
  ['two on a line', 1, `«// @real-time\n»${T} «/* @real-time */ »${U}`],
  ['an argument', 2, `b.forEach(() =>\n«  // @real-time\n»  test('a', async () => {}));\n${U}`],
  ['options above it', 3, `${U}\n// @virtual-time leaks=error\n«// @real-time\n»${T}`],
  ['a linter comment', 3, `${U}\n«// @real-time\n»// eslint-disable-next-line\n${T}`],
  ['a block', 1, `«// @real-time\n»describe('d', () => {\n${T}\n});\n${U}`],
  ['a file', 0, `«// @real-time\n\n»${T}\n${U}`],
  ['a file with a shebang', 0, `#!/usr/bin/env node«\n// @real-time\n»\n${T}\n${U}`],
  [
    'a file with a docblock',
    0,
    `/** @jest-environment jsdom */«\r\n// @real-time\r\n»\r\n${T}${U}`,
  ],
  ['a file with a licence', 0, `// Licence«\n// @real-time»\n\n// About a\n${T}\n${U}`],
  ['a file with options', 0, `// @virtual-time leaks=error«\n// @real-time\n»\nimport 'a';\n${T}`],
  ['a file whose first test has options', 0, `«// @real-time\n\n»// @virtual-time\n${T}\n${U}`],
];

describe.each(CASES)('a comment for %s', (_name, line, marked) => {
  const before = marked.replace(/«[^]*?»/g, '');
  const after = marked.replace(/[«»]/g, '');

  test('changes no other byte', () => {
    expect(edit(before, line).toString()).toBe(after);
  });

  test('does what it did on trial', () => {
    const trial = JSON.stringify({ [FILE]: [{ line, text: comment }] });
    const written = optOuts(after);
    process.env[COMMENTS_VARIABLE] = path.join(folderWith({ trial }), 'trial');
    try {
      expect(optOuts(before)).toEqual(written);
    } finally {
      delete process.env[COMMENTS_VARIABLE];
    }
    expect(written).toContain(true);
  });
});

test('bytes that are not UTF-8 stay', () => {
  const inLatin1 = (text) => Buffer.from(text, 'latin1');
  expect(edit(inLatin1(`// caf\xe9 \x80\n\n${T}`), 3)).toEqual(
    inLatin1(`// caf\xe9 \x80\n\n// @real-time\n${T}`),
  );
});

test("a file's comment stands above that of its first test", () => {
  const cures = [
    { line: 1, comment },
    { line: 0, comment: '@virtual-time clock=natural' },
  ];
  expect(withComments(Source.parse(FILE, Buffer.from(T)), cures).toString()).toBe(
    `// @virtual-time clock=natural\n\n// @real-time\n${T}`,
  );
});

test('a file that has changed since, or that a build made, is left alone', () => {
  const built = `${T}\n//# sourceMappingURL=built.js.map`;
  const folder = folderWith({ 'edited.js': T, 'built.js': built });
  const files = ['edited.js', 'built.js'].map((name) => path.join(folder, name));
  files.forEach((file) => sourceOf(file));
  fs.writeFileSync(files[0], U);

  const cures = files.map((file) => ({ file, line: 1, comment }));
  expect(writeCures(cures).map(({ problem }) => problem)).toEqual([
    expect.stringContaining('changed during the check'),
    expect.stringContaining('a build made it'),
  ]);
  expect(files.map((file) => fs.readFileSync(file, 'utf8'))).toEqual([U, built]);
});

test('an edit that would be no comment is refused', () => {
  const cures = [{ line: 1, comment: '*/ broken /*' }];
  expect(() => withComments(Source.parse(FILE, Buffer.from(`a(); ${T}`)), cures)).toThrow(
    'would have changed its code',
  );
});

test.each(['symlinkSync', 'linkSync'])(
  'a file keeps its mode, and a link made by %s',
  (makeLink) => {
    const folder = folderWith({ 'a.js': T });
    const [file, link] = ['a.js', 'link.js'].map((name) => path.join(folder, name));
    fs.chmodSync(file, 0o751);
    fs[makeLink](file, link);
    writeCures([{ file: link, line: 1, comment }]);
    for (const each of [file, link])
      expect(fs.readFileSync(each, 'utf8')).toBe(`// @real-time\n${T}`);
    expect(fs.statSync(file).mode & 0o777).toBe(0o751);
    expect(fs.readdirSync(folder)).toEqual(['a.js', 'link.js']);
  },
);
