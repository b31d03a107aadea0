import type { AsyncVariable } from '../contract/host';
import type { Context, TestRun } from './test-run';

/** The tests that are inside a callback now. */
export class RunningTests {
  private running: readonly TestRun[] = [];

  constructor(readonly contexts: AsyncVariable<Context>) {}

  /** Oldest first. */
  get active(): readonly TestRun[] {
    return this.running;
  }

  add(test: TestRun): void {
    this.running = [...this.running, test];
  }

  remove(test: TestRun): void {
    this.running = this.running.filter((other) => other !== test);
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
    const { running } = this;
    return running.length > 0 ? running[running.length - 1] : undefined;
  }
}
