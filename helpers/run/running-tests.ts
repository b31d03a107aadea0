import type { AsyncVariable } from '../contract/host';
import type { Context, TestRun } from './test-run';

/** The tests that are inside a callback now. */
export class RunningTests {
  /** Oldest first. It is replaced and never changed, so a loop over it may end tests. */
  active: readonly TestRun[] = [];

  constructor(readonly contexts: AsyncVariable<Context>) {}

  add(test: TestRun): void {
    this.active = [...this.active, test];
  }

  remove(test: TestRun): void {
    this.active = this.active.filter((other) => other !== test);
  }

  /**
   * The test that the calling code serves. Code can outlive the test or hook that started it, as a
   * server's handler does, and then serves whichever test is running.
   */
  current(): TestRun | undefined {
    return this.servedBy(this.contexts.get());
  }

  servedBy(context: Context | undefined): TestRun | undefined {
    if (context && !context.test.hasEnded) return context.test;
    const { active } = this;
    return active.length > 0 ? active[active.length - 1] : undefined;
  }
}
