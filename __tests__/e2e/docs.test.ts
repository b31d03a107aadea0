// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { ROOT, succeeded, useExample } from './support/project';
import { blocksOf, PAGES } from './support/docs';

const project = useExample('jest');
const blocks = PAGES.flatMap(blocksOf);
const named = (pattern) => blocks.filter(({ file }) => pattern.test(file));

const examples = named(/\.test\.js$/);

test('the examples of tests pass, each under a file name of its own', () => {
  const passing = examples.filter(({ failure }) => !failure);
  const files = Object.fromEntries(passing.map(({ file, code }) => [file, code]));
  project.write(files);
  expect(succeeded(project.test(`-i --runTestsByPath ${Object.keys(files).join(' ')}`))).toContain(
    `Test Suites: ${passing.length} passed, ${passing.length} total`,
  );
});

test.each(examples.filter(({ failure }) => failure))(
  '$page: $file fails with the text that follows it',
  ({ file, code, failure }) => {
    project.write({ [file]: code });
    const { status, output } = project.test(`--runTestsByPath ${file}`);
    const unindented = (text) => text.replace(/^ +/gm, '').replace(/\n+/g, '\n');
    expect([status, unindented(output)]).toEqual([1, expect.stringContaining(unindented(failure))]);
  },
);

test.each(named(/^babel\.config\.js$/))('$page: $file', ({ file, code }) => {
  project.write({ [file]: code, 'config.test.js': "test('t', () => scope.advanceTimeBy(1));" });
  expect(succeeded(project.test('--no-cache config.test'))).toContain('1 passed');
});

test.each(blocks.filter(({ code }) => code.includes('"env"')))(
  '$page: the Babel line',
  ({ code }) => {
    project.write({
      'babel.config.js': `module.exports = ${code};`,
      'config.test.js': "test('t', () => scope.advanceTimeBy(1));",
    });
    expect(succeeded(project.test('--no-cache config.test'))).toContain('1 passed');
  },
);

test("the runners' set-ups are those of the examples", () => {
  const read = (file) => fs.readFileSync(path.join(ROOT, 'examples', file), 'utf8');
  const onPage = blocksOf('docs/runners.md');
  const codeOf = (name) =>
    onPage.filter(({ file }) => file === name).map(({ code }) => code.replace(/.*\n/, ''));
  expect(codeOf('vitest.config.js')).toEqual([read('vitest/vitest.config.js')]);
  expect(codeOf('jest.config.js')[1]).toBe(read('create-react-app/jest.config.js'));

  expect(blocksOf('docs/browser.md')[1].code).toBe(
    `// karma.conf.js\n${read('karma/karma.conf.js')}`,
  );

  const commands = onPage
    .find(({ code }) => code.startsWith('mocha'))
    .code.trim()
    .split('\n');
  const scripts = ['mocha-esm', 'jasmine-esm', 'node-test'].map(
    (name) => JSON.parse(read(`${name}/package.json`)).scripts.test,
  );
  expect(scripts).toEqual(commands.map((command) => expect.stringContaining(command)));
  expect(JSON.parse(read('ava/package.json'))).toMatchObject(
    JSON.parse(onPage.find(({ code }) => code.includes('"ava"')).code),
  );
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...fs.readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const from = path.join(ROOT, page);
  const broken = [...fs.readFileSync(from, 'utf8').matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g)].filter(
    ([, file, anchor]) => {
      const target = file ? path.resolve(path.dirname(from), file) : from;
      return !fs.existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
