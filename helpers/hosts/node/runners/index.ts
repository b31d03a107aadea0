/**
 * The clock needs nothing from the runner. A link adds what only the runner knows: which hooks belong
 * to which test, when it has given up on one, and when the `afterEach` hooks are through. A runner
 * that is not listed here merely does without.
 */
import type { RunnerLink } from '../../../contract/host';
import { linkMocha } from '../../shared/mocha';
import { linkVitest } from '../../shared/vitest';
import { ava } from './ava';
import { jasmine } from './jasmine';
import { jest } from './jest';
import { nodeTest } from './node-test';
import { packages, type Invocation, type NodeRunner } from './runner';

const MOCHA = packages('mocha');

const mocha: NodeRunner = {
  files: packages('mocha|workerpool'),
  // It has neither spies nor polling helpers, so each timer that it sets is a timeout.
  setsTimeoutInTest: (file) => MOCHA.test(file),
  link: linkMocha,
};

const vitest: NodeRunner = {
  files: packages('vitest|@vitest/(?!spy)[\\w-]+|vite-node|tinypool'),
  link: linkVitest,
};

export const RUNNERS = [jest, mocha, vitest, jasmine, ava, nodeTest];

export function linkRunner(call: Invocation): RunnerLink | undefined {
  for (const runner of RUNNERS) {
    const link = runner.link(call);
    if (link) return link;
  }
  return undefined;
}
