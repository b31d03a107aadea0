/**
 * The option `timeZone`. A process has one zone, and the engine's own rules apply to it, so `Date`,
 * `Intl` and `Temporal` cannot disagree. Where a test would not get its zone, it fails instead.
 */
import { resolveZone } from '../contract/api/options';
import type { Host } from '../contract/host';
import type { FileInfo } from '../contract/wire/protocol';
import { titleOf, zoneOf, type Call } from './call';
import type { RunningTests } from './running-tests';
import type { TestRun } from './test-run';

export class TimeZones {
  /** The project's zone holds between tests too. A file's holds while it loads. */
  private project: string | undefined = undefined;
  private loading: string | undefined = undefined;
  /** The zone that we have set. It is undefined while the process has its own. */
  private applied: string | undefined = undefined;
  private lastTest: Call | undefined = undefined;
  private hasWarned = false;

  constructor(
    private readonly host: Host,
    private readonly running: RunningTests,
  ) {}

  loadFile({ options, timeZone }: FileInfo): void {
    this.project = options?.timeZone ?? this.project;
    this.loading = timeZone ?? this.loading;
    // The next file may import its modules before it tells us anything.
    if (timeZone && this.host.zone?.loadsAllFilesFirst()) {
      void Promise.resolve().then(() => this.endLoading(timeZone));
    }
    try {
      this.apply(this.wanted());
    } catch (error) {
      this.project = this.loading = undefined;
      throw error;
    }
  }

  /** Sets the zone of a callback that is about to begin. Returns it, if it needs one. */
  enter(call: Call, outer: TestRun | undefined, lastHook: Call | undefined): string | undefined {
    const { hook } = call.declaration;
    this.loading = undefined;
    if (!hook) this.checkHook(lastHook, (this.lastTest = call));
    else if (hook === 'afterEach') this.checkHook(call, this.lastTest);
    let zone = zoneOf(call) ?? outer?.timeZone;
    // A hook that has no zone of its own, as from a set-up file, takes what there is.
    const isIndifferent = hook && (zone ?? this.project) === this.project;
    if (isIndifferent) zone = undefined;
    else this.checkOthers(call, zone, outer);
    this.apply(zone ?? this.wanted());
    return zone;
  }

  /** Call when a callback has ended. */
  leave(): void {
    this.apply(this.wanted());
  }

  /** Call when the test file is over. */
  restore(): void {
    this.project = this.loading = undefined;
    this.apply(undefined);
  }

  private endLoading(zone: string): void {
    if (this.loading === zone) this.loading = undefined;
    this.leave();
  }

  private wanted(): string | undefined {
    return (
      this.running.active.findLast((test) => test.timeZone)?.timeZone ??
      this.loading ??
      this.project
    );
  }

  /** Some runners do not say which test a hook runs for, so the hook misses that test's own zone. */
  private checkHook(hook: Call | undefined, test: Call | undefined): void {
    const zone = test && zoneOf(test);
    if (!hook || !zone || hook.file !== test.file || this.hasWarned) return;
    if (hook.link.key?.() !== test.link.key?.()) return;
    const its = resolveZone(zoneOf(hook));
    if (its === resolveZone(zone)) return;
    this.hasWarned = true;
    this.host.warn(
      `virtual-time: "${titleOf(test)}" runs in ${zone}, but its hook at line ` +
        `${hook.declaration.line} runs in ${its}. To give both one zone, put the comment above ` +
        'a block that includes the hook, or at the top of the file.',
    );
  }

  /** The tests around a subtest are waiting for it. Any other that runs now needs the same zone. */
  private checkOthers(call: Call, zone: string | undefined, outer: TestRun | undefined): void {
    const others = new Set(this.running.active);
    for (let test = outer; test; test = test.outer) others.delete(test);
    const nameOf = (given = this.project): string =>
      given === undefined ? "the process's own zone" : resolveZone(given);
    for (const other of others) {
      const its = other.timeZone;
      if ((!its && other.continuation.call.declaration.hook) || nameOf(its) === nameOf(zone))
        continue;
      throw new Error(
        `virtual-time: "${titleOf(call)}" needs ${nameOf(zone)}, while "${other.title}" is running in ` +
          `${nameOf(its)}. A process has one time zone, so do not run the two concurrently.`,
      );
    }
  }

  private apply(zone: string | undefined): void {
    if (zone === this.applied) return;
    const { zone: setter } = this.host;
    const name = zone && resolveZone(zone);
    setter?.set(name);
    if (name === undefined || resolveZone() === name) return void (this.applied = zone);

    setter?.set(this.applied && resolveZone(this.applied));
    const why =
      setter?.explainFailure(name) ??
      `It can be set only in Node. Start the runner with TZ=${zone}, or give the browser that zone, ` +
        "as with Playwright's timezoneId.";
    throw new Error(
      `virtual-time: the time zone is ${resolveZone()}, and cannot be set to ${zone}. ${why}`,
    );
  }
}
