import type { RunnerLink } from '../../../contract/host';
import { throwing } from '../../shared/runner-call';
import { realm } from '../natives';
import { linkByDeadline, packages, type Invocation, type NodeRunner } from './runner';

const checks = new WeakMap<object, () => Error | undefined>();
let isHooked = false;
let title: string | undefined;

interface Jasmine {
  clock?(): { mockDate(date: Date): void };
  getEnv(): { addReporter(reporter: { specStarted(spec: { fullName: string }): unknown }): void };
}

export function jasmineGlobal(): Jasmine | undefined {
  const found = Reflect.get(realm, 'jasmine') as Jasmine | undefined;
  return typeof found?.getEnv === 'function' ? found : undefined;
}

/** Jasmine takes hooks only while it loads specs, and runs the first `afterEach` last. */
export function hookIntoJasmine(): void {
  const afterEach = Reflect.get(realm, 'afterEach') as (hook: (this: object) => void) => void;
  try {
    afterEach(function () {
      throwing(() => checks.get(this)?.())();
    });
    isHooked = true;
    jasmineGlobal()
      ?.getEnv()
      .addReporter({ specStarted: ({ fullName }) => void (title = fullName) });
  } catch {
    // Specs are already running, or run in parallel. Leaks are then judged as the body ends.
  }
}

function link(call: Invocation): RunnerLink | undefined {
  const { self } = call;
  if (typeof self !== 'object' || self === null || !jasmineGlobal()) return undefined;
  return {
    serial: true,
    title,
    key: () => self,
    ...linkByDeadline(call),
    isSkip: (error) => String(error).includes('marked Pending'),
    afterHooks: isHooked ? (check) => void checks.set(self, check) : undefined,
  };
}

export const jasmine: NodeRunner = {
  name: 'Jasmine',
  files: packages('jasmine|jasmine-core'),
  link,
};
