import type { RunnerLink } from '../host';
import { realm } from '../natives';
import { movedOnBy, throwing, type Invocation } from './invocation';

const checks = new WeakMap<object, () => Error | undefined>();
let isHooked = false;

export const isJasmine = (): boolean =>
  typeof (Reflect.get(realm, 'jasmine') as { getEnv?: unknown } | undefined)?.getEnv === 'function';

/** Jasmine takes hooks only while it loads specs, and runs the first `afterEach` last. */
export function hookIntoJasmine(): void {
  if (!isJasmine()) return;
  const afterEach = Reflect.get(realm, 'afterEach') as (hook: (this: object) => void) => void;
  try {
    afterEach(function () {
      throwing(() => checks.get(this)?.())();
    });
    isHooked = true;
  } catch {
    // Specs are already running, or run in parallel. Leaks are then judged as the body ends.
  }
}

export function linkJasmine({ self, deadline }: Invocation): RunnerLink | undefined {
  if (typeof self !== 'object' || self === null || !isJasmine()) return undefined;
  return {
    serial: true,
    key: () => self,
    onMovedOn: movedOnBy(deadline),
    afterHooks: isHooked ? (check) => void checks.set(self, check) : undefined,
  };
}
