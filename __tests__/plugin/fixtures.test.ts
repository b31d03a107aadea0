import fs from 'node:fs';
import * as babel from '@babel/core';
import plugin from 'babel-plugin-virtual-time';
import { readFixtures, transform } from './fixtures.js';

describe.each(readFixtures())('$name', (fixture) => {
  const output = () => transform(babel, plugin, fixture);

  if (fixture.name.startsWith('unchanged-')) {
    test('comes out unchanged', () => {
      expect(output()).toBe(transform(babel, undefined, fixture));
    });
    return;
  }

  test('matches its output file (UPDATE_FIXTURES=1 rewrites that)', () => {
    if (process.env.UPDATE_FIXTURES) fs.writeFileSync(fixture.outputFile, `${output()}\n`);
    expect(`${output()}\n`).toBe(fs.readFileSync(fixture.outputFile, 'utf8'));
  });

  test('is not rewritten twice', () => {
    const again = { ...fixture, input: output() };
    expect(transform(babel, plugin, again)).toBe(transform(babel, undefined, again));
  });
});
