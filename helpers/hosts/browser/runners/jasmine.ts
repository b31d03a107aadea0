/** Jasmine, as Karma runs it. It has saved the page's timers before any spec file loads. */
import type { RunnerLink } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import type { RunnerCall } from '../../shared/runner-call';
import { native } from '../natives';
import type { Sources } from '../sources';

interface MockClock {
  install(): MockClock;
  uninstall(): void;
  withMock(body: () => void): void;
  mockDate(date?: Date): void;
}

interface Spec {
  fullName: string;
}

interface Jasmine {
  DEFAULT_TIMEOUT_INTERVAL: number;
  clock(): MockClock;
  getEnv(): { addReporter(reporter: { specStarted(spec: Spec): void }): void };
}

function findJasmine(): Jasmine | undefined {
  const jasmine = Reflect.get(globalThis, 'jasmine') as Partial<Jasmine> | undefined;
  return typeof jasmine?.getEnv === 'function' ? (jasmine as Jasmine) : undefined;
}

/** Its mock clock refuses to install over other timers than those it saved, and puts those back. */
function shareTimers(jasmine: Jasmine, sources: Sources): void {
  const real = jasmine.clock();
  const clock: MockClock = {
    ...real,
    install() {
      sources.timers.uninstall();
      try {
        real.install();
      } finally {
        sources.reinstall();
      }
      return clock;
    },
    uninstall() {
      real.uninstall();
      sources.reinstall();
    },
    withMock: (body) => real.withMock.call(clock, body),
    // It would start from the true date.
    mockDate: (date = new native.Date(Date.now())) => real.mockDate(date),
  };
  if (Object.getOwnPropertyDescriptor(jasmine, 'clock')?.writable) {
    jasmine.clock = () => clock;
    return;
  }
  // From version 6 on it objects to being patched, so the global gets a stand-in.
  const standIn = new Proxy(Object.create(jasmine) as Jasmine, {
    get: (_standIn, key): unknown => (key === 'clock' ? () => clock : Reflect.get(jasmine, key)),
    set: (_standIn, key, value) => Reflect.set(jasmine, key, value),
  });
  Reflect.set(globalThis, 'jasmine', standIn);
}

export class JasminePage {
  private title: string | undefined = undefined;
  /** What is to fail the spec, once its own `afterEach` hooks are through. */
  private readonly checks: (() => Error | undefined)[] = [];
  private isHooked = false;

  constructor(sources: Sources, onSpecEnd: () => void) {
    const jasmine = findJasmine();
    if (!jasmine) return;
    shareTimers(jasmine, sources);
    try {
      // The first to be added runs last.
      (Reflect.get(globalThis, 'afterEach') as Method)(() => {
        onSpecEnd();
        const error = this.checks
          .splice(0)
          .map((check) => check())
          .find(Boolean);
        if (error) throw error;
      });
      jasmine.getEnv().addReporter({ specStarted: ({ fullName }) => (this.title = fullName) });
      this.isHooked = true;
    } catch {
      // Specs are already running. Leaks are then judged as the body ends.
    }
  }

  link({ self, declaration }: RunnerCall): RunnerLink | undefined {
    const jasmine = findJasmine();
    if (!jasmine) return undefined;
    const link: RunnerLink = {
      serial: true,
      title: this.title,
      key: () => self,
      timeoutMs: () => jasmine.DEFAULT_TIMEOUT_INTERVAL,
      isSkip: (error) => String(error).includes('marked Pending'),
    };
    if (!this.isHooked || declaration.hook === 'suite') return link;
    const afterHooks = (check: () => Error | undefined): void => void this.checks.push(check);
    const explainTimeout = (text: string): void =>
      afterHooks(() => Object.assign(new Error(text), { name: 'Note', stack: '' }));
    return { ...link, afterHooks, explainTimeout };
  }
}
