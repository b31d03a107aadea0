/**
 * The clock needs nothing from the runner. These links add what only it knows: which hooks belong to
 * which test, when it has given up on one, and when the `afterEach` hooks are through. Each reads
 * its runner by duck typing, and a runner that none knows merely does without.
 */
import type { RunnerLink } from '../../../contract/host';
import { linkMocha } from '../../shared/mocha';
import { linkVitest } from '../../shared/vitest';
import { linkAva } from './ava';
import type { Invocation } from './invocation';
import { linkJasmine } from './jasmine';
import { linkJest } from './jest';
import { linkNodeTest } from './node-test';

export function linkRunner(call: Invocation): RunnerLink {
  return (
    linkJest(call) ??
    linkMocha(call) ??
    linkVitest(call) ??
    linkJasmine(call) ??
    linkAva(call) ??
    linkNodeTest(call) ?? { serial: true }
  );
}
