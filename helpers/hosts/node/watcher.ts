/**
 * Sees real work through `async_hooks`, and hands each new resource to the integrations. It watches
 * from the moment that the runtime loads, as work often starts before the timeout that guards it.
 */
import { Activity, type PendingWork, type RealWork, type WorkStatus } from '../../contract/host';
import { isIdle } from '../../driver/pace';
import type { VirtualTime } from '../../run/virtual-time';
import { WorkList, type Work } from '../shared/work-list';
import { ActiveResources, countActiveTimers } from './active-resources';
import { LISTED_IMMEDIATES } from './limits';
import { RESOURCE_TYPE, type NativeTimeout } from './native-timeout';
import { builtin, native, realNow } from './natives';
import { OwnTasks } from './own-tasks';
import { checkInternals } from './self-check';
import { captureOrigin } from './stack';

export interface Announcement {
  /** Its type in `async_hooks`. */
  type: string;
  id: number;
  triggerId: number;
  /** It is being made now. Otherwise it was found among Node's active handles. */
  isNew: boolean;
  /** It was open before this test file began, and may be the runner's or an earlier file's. */
  isDormant: boolean;
}

export type ResourceListener = (resource: never, about: Announcement) => Work | void;

const asyncHooks = builtin('node:async_hooks');
const NODE_TYPES = Reflect.get(asyncHooks, 'asyncWrapProviders') as object;

/**
 * A resource's kind is its type in `async_hooks`, with these exceptions:
 *
 * - `JOB`: a task for the thread pool, such as crypto.
 * - `REUSED`: a socket that an HTTP agent has given a new async id.
 * - `ADDON`: whatever a native addon has made.
 * - `SCRIPT`: an `AsyncResource`.
 */
function kindOf(type: string, resource: object): string {
  if (type === 'Timeout' || type === 'Immediate') return type;
  if ('run' in resource && (type.endsWith('REQUEST') || type.startsWith('FSREQ'))) return 'JOB';
  const wrapsHandle = type.endsWith('WRAP') && (resource as { handle?: unknown }).handle;
  if (wrapsHandle && !('getAsyncId' in resource)) return 'REUSED';
  if (type in NODE_TYPES) return type;
  return resource instanceof asyncHooks.AsyncResource ? 'SCRIPT' : 'ADDON';
}

export class Watcher extends WorkList implements RealWork {
  readonly ownTasks = new OwnTasks();
  /** The real timers that are on the timeline, by their async ids. */
  readonly adoptedTimers = new Map<number, { hasRef(): boolean; release(): void }>();
  private readonly listeners = new Map<string, ResourceListener[]>();
  private readonly active = new ActiveResources((type, handle, isDormant) =>
    this.announce(handle, { type, id: handle.getAsyncId(), triggerId: 0, isNew: false, isDormant }),
  );
  private readonly wakers = new Map([
    ['standard input', () => this.active.readsStandardInput()],
    ['a message port', () => this.active.hasOlderPort()],
  ]);
  private immediates: Pick<WeakRef<NativeTimeout>, 'deref'>[] = [];
  private pruneAt = LISTED_IMMEDIATES;
  private time: VirtualTime | undefined = undefined;
  /** Something other than a promise or a virtual timer has been made since the last `status`. */
  private hasNews = false;
  private isSweeping = false;
  private wasIdle = false;

  constructor(private readonly onError: (error: unknown) => void) {
    super({ captureOrigin, realNow });
  }

  /** Returns what stops it. */
  start(time: VirtualTime, onAnyWork: () => void): () => void {
    this.time = time;
    // An error that escapes from a hook kills the process.
    const callbacks = {
      init: (id: number, type: string, triggerId: number, resource: object): void => {
        if (type === 'PROMISE' || type === RESOURCE_TYPE) return;
        try {
          if (this.ownTasks.take(id, type, resource) || type === 'Microtask') return;
          this.hasNews = true;
          if (type === 'Immediate') this.listImmediate(resource as NativeTimeout);
          if (type !== 'TickObject') {
            this.announce(resource, { type, id, triggerId, isNew: true, isDormant: false });
          }
          onAnyWork();
        } catch (error) {
          this.onError(error);
        }
      },
      before: (id: number): void => {
        try {
          const work = this.works.size > 0 ? this.works.get(id) : undefined;
          work?.onCallback?.();
          if (work) this.sweepSoon();
          if (this.wasActive || this.ownTasks.includes(id)) return;
          if (!this.adoptedTimers.has(id)) this.noteActivity();
        } catch (error) {
          this.onError(error);
        }
      },
      trackPromises: false, // Honoured from Node 24.
    };
    this.guarded(checkInternals);
    this.guarded(() => this.active.start());
    const hook = this.guarded(() => asyncHooks.createHook(callbacks).enable());
    return () => {
      hook?.disable();
      for (const timer of this.adoptedTimers.values()) timer.release();
      for (const key of this.works.keys()) this.delete(key);
    };
  }

  /** A listener that is added while a resource is announced still hears of it. */
  listen(kinds: string, listener: ResourceListener): void {
    for (const kind of kinds.split(' ')) {
      if (!this.listeners.get(kind)?.push(listener)) this.listeners.set(kind, [listener]);
    }
  }

  /** For what is no work, yet could wake a waiting test whenever `isThere` says so. */
  addWaker(name: string, isThere: () => boolean): void {
    this.wakers.set(name, isThere);
  }

  /** Runs `check` in a real timer that is no sign of life, and then has the status read. */
  checkAfter(ms: number, check: () => void): () => void {
    this.ownTasks.claimNext('check');
    const timeout = native.setTimeout(() => {
      const { wasActive } = this;
      check();
      this.noteActivity();
      this.wasActive = wasActive;
    }, ms);
    timeout.unref();
    return () => native.clearTimeout(timeout);
  }

  /** Work that has callbacks goes under their async id. */
  override add(work: Work, key?: unknown): () => void {
    this.hasNews = true;
    return super.add(work, key);
  }

  status(): WorkStatus {
    const status = this.guarded(() => {
      const hasRequests = this.active.requests().length > 0;
      const found = this.poll();
      if (hasRequests) found.activity |= Activity.Working;
      if (this.pruneImmediates() || this.wasActive) found.activity |= Activity.Queued;
      if (!isIdle(found.activity)) return found;
      for (const work of this.works.values()) {
        if (work.confirmIdle?.(this.wasIdle)) found.activity |= Activity.Working;
      }
      return found;
    });
    this.hasNews = !status;
    this.wasIdle = false;
    return status ?? { activity: Activity.Unknown };
  }

  isStillIdle(): boolean {
    // An open socket or port can be written to without any hook hearing of it.
    return !this.hasNews && this.works.size === 0;
  }

  keepIdle(): void {
    this.wasIdle = true;
  }

  settle(): void {
    this.wasActive = false;
  }

  override pending(): PendingWork[] {
    const find = (): PendingWork[] => [
      ...this.active.requests().map((name) => ({ name, activity: Activity.Working })),
      ...super.pending(),
      ...(this.pruneImmediates()
        ? [{ name: 'a queued setImmediate', activity: Activity.Queued }]
        : []),
    ];
    return this.guarded(find) ?? [];
  }

  possibleWakers(): string[] {
    const names = this.guarded(() => {
      this.poll();
      return [
        ...[...this.works.values()].flatMap((work) => (work.mayWake ? work.name : [])),
        ...[...this.wakers].flatMap(([name, isThere]) => (isThere() ? name : [])),
      ];
    });
    return [...new Set(names ?? ['work that cannot be seen'])];
  }

  seesTrueDate(countsConnections: boolean): boolean {
    const kinds = Activity.OwnClock | (countsConnections ? Activity.Connected : 0);
    const check = (): boolean =>
      (this.poll().activity & kinds) !== 0 ||
      (countsConnections && [...this.works.values()].some((work) => work.isPooled));
    return this.works.size > 0 && this.guarded(check) === true;
  }

  isKeptAliveByTimersAlone(): boolean {
    const check = (): boolean =>
      this.poll().activity === Activity.Idle &&
      this.countRealTimers() <= 0 &&
      this.active.areAllTimers();
    return this.guarded(check) === true;
  }

  /** How many timers keep the loop alive, and are neither on the timeline nor the driver's. */
  countRealTimers(): number {
    const adopted = [...this.adoptedTimers.values()].filter((timer) => timer.hasRef());
    return countActiveTimers() - adopted.length - this.ownTasks.countAlarms();
  }

  private guarded<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      return void this.onError(error);
    }
  }

  private announce(resource: object, about: Announcement): void {
    for (const listener of this.listeners.get(kindOf(about.type, resource)) ?? []) {
      const work = listener(resource as never, about);
      if (!work) continue;
      this.active.known.add(resource);
      this.add(work, about.id);
    }
  }

  /** Lets go of closed handles while the driver asks for no status. Closing takes two turns. */
  private sweepSoon(): void {
    if (this.isSweeping || this.time?.isWatched()) return;
    this.isSweeping = true;
    const later = (step: () => void): void => {
      this.ownTasks.claimNext('chore');
      native.setImmediate(step).unref();
    };
    const sweep = (): void => {
      this.isSweeping = false;
      this.guarded(() => this.poll());
    };
    later(() => later(sweep));
  }

  private listImmediate(immediate: NativeTimeout): void {
    // One that has run still has its arguments, and only a call of `status` would drop it soon.
    const ref = this.time?.isWatched() ? { deref: () => immediate } : new WeakRef(immediate);
    if (this.immediates.push(ref) > this.pruneAt) this.pruneImmediates();
  }

  /** Returns whether any is left. */
  private pruneImmediates(): boolean {
    if (this.immediates.length === 0) return false;
    this.immediates = this.immediates.filter((ref) => ref.deref()?._destroyed === false);
    this.pruneAt = Math.max(LISTED_IMMEDIATES, 2 * this.immediates.length);
    return this.immediates.length > 0;
  }
}
