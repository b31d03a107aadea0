/**
 * `async_hooks` announces an addon's request, and its channel for later callbacks, in just the same
 * way. A channel may stay idle for good, or carry many requests that nothing announces. What tells
 * them apart is that a busy addon keeps the event loop alive. So while an addon has any resource,
 * that is checked before each skip.
 */
import { Activity } from '../../../../contract/host';
import { GONE, type Work } from '../../../shared/work-list';
import type { NodeKit } from '../../kit';
import { ADDON_CHECK_MS, ADDON_REQUEST_MS, FIRST_REPLY_MS, NEXT_REPLY_MS } from '../../limits';
import { builtin, realNow } from '../../natives';
import { threads } from '../threads';
import { findUnlistedWork, type Finding } from './loop';

const { createHook } = builtin('node:async_hooks');

export class AddonWork implements Work {
  readonly name = 'a native addon';
  readonly mayWake = true;
  private readonly resources = new Map<number, WeakRef<object>>();
  /** The resources that have not called back, and may yet be requests. */
  private readonly unanswered = new Set<number>();
  private hasUnseenChannel = false;
  private finding: Finding = 'nothing';
  /** A finding of nothing holds for one status only, since any code may call the addon. */
  private age: 'new' | 'current' | 'stale' = 'stale';
  private cancelCheck: (() => void) | undefined = undefined;
  /** Until then a handle counts as a request in flight. Later it counts as a clock of its own. */
  private worksUntil = 0;
  /** Until then a new channel may bring its first answer, even if it keeps nothing alive. */
  private mayReplyUntil = 0;
  /** It slows every promise, so it is on only from a callback until the addon is idle. */
  private readonly destroyHook = createHook({ destroy: (id) => void this.resources.delete(id) });
  private isHooked = false;

  constructor(private readonly kit: NodeKit) {
    kit.beforeCallback(() => (this.age = 'stale'));
  }

  /** For an addon that loaded before we started. */
  assumeChannel(): void {
    this.hasUnseenChannel = true;
    this.kit.work.add(this);
  }

  hasResources(): boolean {
    for (const [id, ref] of this.resources) if (!ref.deref()) this.resources.delete(id);
    return this.hasUnseenChannel || this.resources.size > 0;
  }

  /** Returns the work that hears of the resource's callbacks. */
  watch(resource: object, id: number, isMadeAtLoad: boolean): Work {
    this.resources.set(id, new WeakRef(resource));
    if (!isMadeAtLoad) {
      this.unanswered.add(id);
      this.reset('request', ADDON_REQUEST_MS);
      this.mayReplyUntil = realNow() + FIRST_REPLY_MS;
    }
    this.kit.work.add(this);
    this.kit.work.addWaker(this.name, () => true);
    return {
      name: this.name,
      poll: () => (this.resources.has(id) ? Activity.Idle : GONE),
      onCallback: () => this.calledBack(id),
    };
  }

  poll(): number {
    this.age = this.age === 'new' ? 'current' : 'stale';
    if (!this.hasResources()) return GONE;
    if (this.finding === 'nothing') {
      return realNow() < this.mayReplyUntil ? Activity.MayReply : Activity.Idle;
    }
    this.checkAfter(ADDON_CHECK_MS);
    const isClock = this.finding === 'handle' && realNow() > this.worksUntil;
    return isClock ? Activity.OwnClock : Activity.Working;
  }

  confirmIdle(wasIdle: boolean): boolean {
    if (this.finding !== 'nothing') return false;
    const needsCheck = !wasIdle && this.age === 'stale' && this.kit.time.queued.length > 0;
    if (needsCheck) this.checkAfter(1);
    else this.unhook();
    return needsCheck;
  }

  release(): void {
    this.unanswered.clear();
    this.reset('nothing', 0);
    this.unhook();
  }

  private calledBack(id: number): void {
    this.unanswered.delete(id);
    this.mayReplyUntil = 0;
    if (this.unanswered.size === 0) this.reset('nothing', NEXT_REPLY_MS);
    // A request is destroyed once it has called back, and a channel is not.
    if (!this.isHooked) this.destroyHook.enable();
    this.isHooked = true;
  }

  private unhook(): void {
    if (!this.isHooked) return;
    this.isHooked = false;
    this.destroyHook.disable();
    // Node goes on tracking promises for it until some hook is enabled.
    createHook({ before: () => undefined })
      .enable()
      .disable();
  }

  private reset(finding: Finding, worksForMs: number): void {
    this.cancelCheck?.();
    this.cancelCheck = undefined;
    this.finding = finding;
    this.age = 'stale';
    this.worksUntil = realNow() + worksForMs;
  }

  private checkAfter(ms: number): void {
    this.cancelCheck ??= this.kit.work.checkAfter(ms, () => {
      const wasIdle = this.finding === 'nothing';
      this.cancelCheck = undefined;
      // A worker keeps the loop alive too. A report would wait for it, and it may be waiting for us.
      const hasWorker = this.kit.use(threads)?.hasRefedReceiver();
      this.finding = hasWorker ? 'handle' : (this.kit.guard(findUnlistedWork) ?? 'nothing');
      this.age = 'new';
      if (this.finding === 'nothing') this.unanswered.clear();
      else if (wasIdle) this.worksUntil = realNow() + NEXT_REPLY_MS;
    });
  }
}
