import type { RunnerLink } from '../../../contract/host';
import { realm } from '../natives';
import { linkByDeadline, throwing, type Invocation } from './invocation';

const checks = new WeakMap<object, () => Error | undefined>();
let isHooked = false;
let title: string | undefined;

interface Jasmine {
  getEnv?(): { addReporter(reporter: { specStarted(spec: { fullName: string }): unknown }): void };
}

const jasmine = (): Jasmine | undefined => Reflect.get(realm, 'jasmine') as Jasmine | undefined;

export const isJasmine = (): boolean => typeof jasmine()?.getEnv === 'function';

/** Jasmine takes hooks only while it loads specs, and runs the first `afterEach` last. */
export function hookIntoJasmine(): void {
  if (!isJasmine()) return;
  const afterEach = Reflect.get(realm, 'afterEach') as (hook: (this: object) => void) => void;
  try {
    afterEach(function () {
      throwing(() => checks.get(this)?.())();
    });
    isHooked = true;
    jasmine()
      ?.getEnv?.()
      .addReporter({ specStarted: ({ fullName }) => void (title = fullName) });
  } catch {
    // Specs are already running, or run in parallel. Leaks are then judged as the body ends.
  }
}

export function linkJasmine(call: Invocation): RunnerLink | undefined {
  const { self } = call;
  if (typeof self !== 'object' || self === null || !isJasmine()) return undefined;
  return {
    serial: true,
    title,
    key: () => self,
    ...linkByDeadline(call),
    isSkip: (error) => String(error).includes('marked Pending'),
    afterHooks: isHooked ? (check) => void checks.set(self, check) : undefined,
  };
}
