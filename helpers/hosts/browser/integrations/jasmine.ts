/** Jasmine, as Karma runs it. It has saved the page's timers before any spec file loads. */
import type { RunnerLink } from '../../../contract/host';
import { afterEachSpec, findJasmine, linkSpec } from '../../shared/jasmine';
import type { Jasmine, MockClock } from '../../shared/jasmine';
import type { Runner } from '../../shared/runner-call';
import type { PageIntegration, PageKit } from '../kit';
import { native } from '../natives';
import { moveOn } from '../runners';
import { dates } from './dates';
import { timers } from './timers';

/** Its mock clock refuses to install over other timers than those it saved, and puts those back. */
function shareTimers(jasmine: Jasmine, { use }: PageKit): void {
  const [ours, patchDates] = [use(timers), use(dates)];
  const reinstall = (): void => (ours?.swap(), patchDates?.());
  const real = jasmine.clock();
  const clock: MockClock = {
    ...real,
    install() {
      ours?.swap(ours.functions, native);
      try {
        real.install();
      } finally {
        reinstall();
      }
      return clock;
    },
    uninstall: () => (real.uninstall(), reinstall()),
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

export const jasmine: PageIntegration<Runner> = {
  name: 'jasmine',
  install(kit) {
    /** What may fail the spec, once its own `afterEach` hooks have run. */
    const checks: (() => Error | undefined)[] = [];
    function runChecks(): void {
      moveOn();
      const errors = checks.splice(0).flatMap((check) => check() ?? []);
      if (errors[0]) throw errors[0];
    }
    const found = findJasmine();
    if (found) shareTimers(found, kit);
    const isHooked = found && afterEachSpec(found, runChecks);

    const afterHooks: RunnerLink['afterHooks'] = (check) => void checks.push(check);
    const explainTimeout = (text: string): void =>
      afterHooks(() => Object.assign(new Error(text), { name: 'Note', stack: '' }));
    return {
      link: ({ self, declaration }) =>
        findJasmine() && {
          ...linkSpec(self),
          timeoutMs: () => findJasmine()?.DEFAULT_TIMEOUT_INTERVAL,
          ...(isHooked && declaration.hook !== 'suite' && { afterHooks, explainTimeout }),
        },
    };
  },
};
