import type { RunnerLink } from '../../../contract/host';
import type { Patches } from '../../shared/patches';
import { throwing } from '../../shared/runner-call';
import { native, realm } from '../natives';
import { linkByDeadline, type Invocation } from './invocation';

const checks = new WeakMap<object, () => Error | undefined>();
let isHooked = false;
let title: string | undefined;

interface Jasmine {
  clock?(): { mockDate(date: Date): void };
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

/**
 * Jasmine's mock date starts from the `Date` that it found as it loaded, and puts that one back.
 * Its clock is frozen against patches, so we listen to the global instead.
 */
export function followMockDate(patches: Patches, now: () => number): void {
  const ours = realm.Date;
  let current = ours;
  function set(value: DateConstructor): void {
    current = value === native.Date ? ours : value;
    const mocked = current !== ours && current?.name === 'FakeDate' ? current.now() : NaN;
    const startsAtTrueDate = Math.abs(mocked - native.dateNow()) <= 1;
    if (startsAtTrueDate && Math.abs(mocked - now()) > 1) {
      jasmine()?.clock?.().mockDate(new native.Date(now()));
    }
  }
  Object.defineProperty(realm, 'Date', { configurable: true, get: () => current, set });
  patches.onUndo(() =>
    Object.defineProperty(realm, 'Date', { value: native.Date, writable: true }),
  );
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
