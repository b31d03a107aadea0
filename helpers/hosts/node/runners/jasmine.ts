import type { RunnerLink } from '../../../contract/host';
import { afterEachSpec, findJasmine, linkSpec, type Jasmine } from '../../shared/jasmine';
import { throwing } from '../../shared/runner-call';
import { linkByDeadline, packages, type Invocation, type NodeRunner } from './runner';

const checks = new WeakMap<object, () => Error | undefined>();
let isHooked = false;

export function hookIntoJasmine(found: Jasmine): void {
  isHooked = afterEachSpec(found, function () {
    throwing(() => checks.get(this)?.())();
  });
}

function link(call: Invocation): RunnerLink | undefined {
  const { self } = call;
  if (typeof self !== 'object' || self === null || !findJasmine()) return undefined;
  return {
    ...linkSpec(self),
    ...linkByDeadline(call),
    afterHooks: isHooked ? (check) => void checks.set(self, check) : undefined,
  };
}

export const jasmine: NodeRunner = {
  files: packages('jasmine|jasmine-core'),
  link,
};
