/**
 * Sees real work through `async_hooks`. It watches from the moment that the runtime loads, as work
 * often starts before the timeout that guards it.
 */
import type { AsyncHook } from 'node:async_hooks';
import { Activity, type PendingWork, type RealWork, type WorkStatus } from '../../../contract/host';
import { builtin, native } from '../natives';
import type { NativeTimeout } from '../sources/adopted-timer';
import type { NativeTimers } from '../sources/native-timers';
import { RESOURCE_TYPE } from '../sources/timeout';
import { Catalog, type Encounters } from './catalog';
import { Census } from './census';
import { OwnTasks } from './own-tasks';
import { isJob, watchJob } from './requests';
import type { Work } from './work';
import { WorkList } from './work-list';

const PRUNE_AT = 256;

export interface Surroundings {
  nativeTimers: NativeTimers;
  inTest(): boolean;
  /** Whether the driver surveys, which also forgets what has ended. */
  isSurveyed(): boolean;
  hasFakeClock(): boolean;
  onAnyWork(): void;
}

export class Watcher implements RealWork {
  readonly ownTasks = new OwnTasks();
  readonly catalog: Catalog;
  private readonly works = new WorkList();
  private readonly census = new Census((kind, handle, isDormant) =>
    this.add(handle.getAsyncId(), this.catalog.inherited(kind, handle, isDormant)),
  );
  private immediates: Pick<WeakRef<{ _destroyed: boolean }>, 'deref'>[] = [];
  private pruneAt = PRUNE_AT;
  private hook: AsyncHook | undefined = undefined;
  private surroundings: Surroundings | undefined = undefined;
  /** Something other than a promise or a virtual timer has been made since the last status check. */
  private hasNews = false;
  private hasStirred = false;
  private stirListener: (() => void) | undefined = undefined;
  private isSweeping = false;
  private isBlind = false;

  constructor(
    encounters: Encounters,
    private readonly warn: (error: unknown) => void,
  ) {
    this.catalog = new Catalog(encounters);
  }

  start(surroundings: Surroundings): void {
    this.surroundings = surroundings;
    this.census.takeBaseline();
    // An error that escapes from a hook kills the process.
    const callbacks = {
      init: (id: number, type: string, triggerId: number, resource: object): void => {
        if (type === 'PROMISE' || type === RESOURCE_TYPE) return;
        try {
          this.onInit(id, type, triggerId, resource);
        } catch (error) {
          this.goBlind(error);
        }
      },
      before: (id: number): void => {
        try {
          if (this.works.size > 0 && this.works.calledBack(id)) this.sweepSoon();
          if (this.hasStirred || this.ownTasks.includes(id)) return;
          if (!surroundings.nativeTimers.isAdopted(id)) this.stir();
        } catch (error) {
          this.goBlind(error);
        }
      },
      trackPromises: false, // honoured from Node 24
    };
    this.hook = builtin('node:async_hooks').createHook(callbacks).enable();
  }

  stop(): void {
    this.hook?.disable();
    this.works.clear();
  }

  /** From now on no work is seen, so time must not skip. Says so, once. */
  goBlind(error: unknown): void {
    if (this.isBlind) return;
    this.isBlind = this.hasNews = true;
    this.warn(error);
  }

  /** Runs one of our own steps. If it throws, tests go on at real speed. */
  guarded<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      return void this.goBlind(error);
    }
  }

  /** Work that has a callback goes under its async id. */
  add(key: unknown, work: Work): void {
    this.hasNews = true;
    this.works.add(key, work);
  }

  /** Returns a promise like the given one. A reaction on the original would hide its rejection. */
  holdUntil<T>(promise: Promise<T>, name: string, activity: number): Promise<T> {
    this.add(promise, { name, mayWake: true, poll: () => activity });
    return promise.finally(() => {
      this.works.delete(promise);
      this.stir();
    });
  }

  status(): WorkStatus {
    const status = this.guarded(() => {
      const hasRequests = this.census.requests().length > 0;
      const found = this.works.status();
      if (hasRequests) found.activity |= Activity.Working;
      if (this.pruneImmediates() || this.hasStirred) found.activity |= Activity.Queued;
      return found;
    }) ?? { activity: Activity.Idle };
    if (this.isBlind) status.activity |= Activity.Unknown;
    this.hasNews = this.isBlind;
    return status;
  }

  isStillIdle(): boolean {
    // An open socket or port can be written to without any hook hearing of it.
    return !this.hasNews && this.works.size === 0;
  }

  settle(): void {
    this.hasStirred = false;
  }

  onCallback(listener: (() => void) | undefined): void {
    this.stirListener = listener;
  }

  noteOrigins(): void {
    this.works.notesOrigins = true;
  }

  pending(): PendingWork[] {
    const find = (): PendingWork[] => [
      ...this.census.requests().map((name) => ({ name, activity: Activity.Working })),
      ...this.works.pending(),
      ...(this.pruneImmediates()
        ? [{ name: 'a queued setImmediate', activity: Activity.Queued }]
        : []),
    ];
    return this.guarded(find) ?? [];
  }

  possibleWakers(): string[] {
    const names = this.guarded(() => [
      ...this.works.wakers(),
      ...(this.catalog.hasSeenAddon ? ['a native addon'] : []),
      ...(this.surroundings?.hasFakeClock() ? ["another library's fake clock"] : []),
      ...this.census.wakers(this.countTimersAccountedFor()),
    ]);
    return names && !this.isBlind ? [...new Set(names)] : ['work that cannot be seen'];
  }

  seesTrueDate(countsConnections: boolean): boolean {
    const kinds = Activity.OwnClock | (countsConnections ? Activity.Connected : 0);
    const check = (): boolean =>
      (this.works.status().activity & kinds) !== 0 ||
      (countsConnections && this.works.some((work) => work.isPooled === true));
    return this.works.size > 0 && this.guarded(check) === true;
  }

  isKeptAliveByTimersAlone(): boolean {
    const adopted = this.surroundings?.nativeTimers.countAdopted() ?? 0;
    const check = (): boolean =>
      this.works.status().activity === Activity.Idle &&
      this.census.hasOnlyTimers(adopted + this.ownTasks.countAlarms());
    return !this.isBlind && this.guarded(check) === true;
  }

  private countTimersAccountedFor(): number {
    const timers = this.surroundings?.nativeTimers;
    return (
      this.ownTasks.countAlarms() + (timers ? timers.countAdopted() + timers.countRunners() : 0)
    );
  }

  private onInit(id: number, type: string, triggerId: number, resource: object): void {
    if (this.ownTasks.take(id, type, resource) || type === 'Microtask') return;
    const { surroundings } = this;
    this.hasNews = true;
    if (type === 'Immediate') {
      // One that has run still has its arguments, and only a status check would let go of it soon.
      const immediate = resource as NativeTimeout;
      const ref = surroundings?.isSurveyed() ? { deref: () => immediate } : new WeakRef(immediate);
      if (this.immediates.push(ref) > this.pruneAt) this.pruneImmediates();
    } else if (type === 'Timeout') {
      surroundings?.nativeTimers.onCreated(id, resource as NativeTimeout);
    } else if (isJob(type, resource)) {
      this.catalog.noteJob(type);
      watchJob(resource, (work) => this.add(id, work));
    } else if (type !== 'TickObject') {
      const inTest = surroundings?.inTest() ?? false;
      const work = this.catalog.workFor(type, resource, id, triggerId, inTest);
      if (work) {
        this.census.markKnown(resource);
        this.add(work.callbackId ?? id, work);
      }
    }
    surroundings?.onAnyWork();
  }

  /** Lets go of closed handles where no status check will. Closing takes until the turn after next. */
  private sweepSoon(): void {
    if (this.isSweeping || this.surroundings?.isSurveyed()) return;
    this.isSweeping = true;
    const later = (step: () => void): void => {
      this.ownTasks.claimNext('chore');
      native.setImmediate(step).unref();
    };
    const sweep = (): void => {
      this.isSweeping = false;
      this.guarded(() => this.works.status());
    };
    later(() => later(sweep));
  }

  private stir(): void {
    this.hasStirred = true;
    this.stirListener?.();
  }

  /** Returns whether any is left. */
  private pruneImmediates(): boolean {
    if (this.immediates.length === 0) return false;
    this.immediates = this.immediates.filter(
      (immediate) => immediate.deref()?._destroyed === false,
    );
    this.pruneAt = Math.max(PRUNE_AT, 2 * this.immediates.length);
    return this.immediates.length > 0;
  }
}
