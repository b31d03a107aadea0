import { avaRunner } from './ava';
import { jasmineRunner } from './jasmine';
import { jestRunner } from './jest';
import { mochaRunner } from './mocha';
import { nodeTestRunner } from './node-test';
import type { Runner } from './runner';
import { vitestRunner } from './vitest';

export const RUNNERS: Runner[] = [
  vitestRunner,
  jestRunner,
  mochaRunner,
  jasmineRunner,
  avaRunner,
  nodeTestRunner,
];

export const runnerNamed = (name: string): Runner | undefined =>
  RUNNERS.find((runner) => runner.name === name);

export const anyRunner = (): string =>
  new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(RUNNERS.map(({ name }) => name));
