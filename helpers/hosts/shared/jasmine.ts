import type { RunnerLink } from '../../contract/host';

export interface MockClock {
  install(): MockClock;
  uninstall(): void;
  withMock(body: () => void): void;
  mockDate(date?: Date): void;
}

export interface Jasmine {
  DEFAULT_TIMEOUT_INTERVAL: number;
  clock(): MockClock;
  getEnv(): { addReporter(reporter: { specStarted(spec: { fullName: string }): void }): void };
}

let title: string | undefined;

export function findJasmine(): Jasmine | undefined {
  const found = Reflect.get(globalThis, 'jasmine') as Jasmine | undefined;
  return typeof found?.getEnv === 'function' ? found : undefined;
}

/**
 * Has `hook` run after each spec's own hooks, and returns whether it will. Jasmine takes hooks only
 * while it loads specs, and runs the first `afterEach` last.
 */
export function afterEachSpec(jasmine: Jasmine, hook: (this: object) => void): boolean {
  let isHooked = false;
  try {
    (Reflect.get(globalThis, 'afterEach') as (added: typeof hook) => void)(hook);
    isHooked = true;
    jasmine.getEnv().addReporter({ specStarted: ({ fullName }) => void (title = fullName) });
  } catch {
    // Specs are already running, or run in parallel. Leaks are then judged as the body ends.
  }
  return isHooked;
}

/** A spec and its hooks share their `this`. */
export const linkSpec = (self: unknown): RunnerLink => ({
  serial: true,
  title,
  key: () => self,
  isSkip: (error) => String(error).includes('marked Pending'),
});
