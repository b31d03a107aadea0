/**
 * Sees real work through `async_hooks`. It watches from the moment that the runtime loads, as work
 * often starts before the timeout that guards it.
 */
import type { AsyncHook } from 'node:async_hooks';
import { Activity, type RealWork } from '../../../contract/host';
import { builtin } from '../natives';
import type { NativeTimeout } from '../sources/adopted-timer';
import type { NativeTimers } from '../sources/native-timers';
import { RESOURCE_TYPE } from '../sources/timeout';
import { Catalog } from './catalog';
import { Census } from './census';
import { isJob, watchJob } from './requests';
import { GONE, type Work } from './work';

const PRUNE_AT = 256;

export interface Surroundings {
  nativeTimers: NativeTimers;
  inTest(): boolean;
  hasFakeClock(): boolean;
  onOwnClock(): void;
  onAnyWork(): void;
}

export class Watcher implements RealWork {
  private readonly works = new Map<unknown, Work>();
  private readonly catalog = new Catalog();
  private readonly census = new Census((kind, handle, isDormant) =>
    this.add(handle.getAsyncId(), this.catalog.inherited(kind, handle, isDormant)),
  );
  private immediates: { _destroyed: boolean }[] = [];
  private pruneAt = PRUNE_AT;
  private hook: AsyncHook | undefined = undefined;
  private surroundings: Surroundings | undefined = undefined;
  /** Something other than a promise or a virtual timer has been made since the last survey. */
  private hasNews = false;
  private hasStirred = false;
  private stirListener: (() => void) | undefined = undefined;
  private isNextOwn = false;
  private ownTurnId = 0;
  private ownAlarmId = 0;
  private ownAlarm: NativeTimeout | undefined = undefined;

  start(surroundings: Surroundings): void {
    this.surroundings = surroundings;
    this.census.takeBaseline();
    const callbacks = {
      init: (id: number, type: string, triggerId: number, resource: object): void => {
        if (type !== 'PROMISE' && type !== RESOURCE_TYPE)
          this.onInit(id, type, triggerId, resource);
      },
      before: (id: number): void => {
        if (this.works.size > 0) this.works.get(id)?.onCallback?.();
        if (this.hasStirred || this.isNextOwn) return;
        const isOwn = id === this.ownTurnId || id === this.ownAlarmId;
        if (!isOwn && !surroundings.nativeTimers.isAdopted(id)) this.stir();
      },
      trackPromises: false, // honoured from Node 24
    };
    this.hook = builtin('node:async_hooks').createHook(callbacks).enable();
  }

  stop(): void {
    this.hook?.disable();
    for (const work of this.works.values()) work.release?.();
    this.works.clear();
  }

  /** The next timer or immediate is the driver's own. */
  claimNext(): void {
    this.isNextOwn = true;
  }

  /** Work that has a callback goes under its async id. */
  add(key: unknown, work: Work): void {
    this.hasNews = true;
    this.works.set(key, work);
  }

  /** Returns a promise like the given one. A reaction on the original would hide its rejection. */
  holdUntil<T>(promise: Promise<T>, name: string, activity: number): Promise<T> {
    this.add(promise, { name, mayWake: true, poll: () => activity });
    return promise.finally(() => {
      this.works.delete(promise);
      this.stir();
    });
  }

  survey(): number {
    let activity: number = Activity.Idle;
    if (this.pruneImmediates() || this.hasStirred) activity |= Activity.Stirring;
    if (this.census.requests().length > 0) activity |= Activity.Working;
    this.hasNews = false;
    return activity | this.pollWorks();
  }

  isStillIdle(): boolean {
    // An open socket or port can be written to without any hook hearing of it.
    return !this.hasNews && this.works.size === 0;
  }

  settle(): void {
    this.hasStirred = false;
  }

  onStir(listener: (() => void) | undefined): void {
    this.stirListener = listener;
  }

  holders(): string[] {
    const holding = [...this.works.values()].filter((work) => work.poll() > Activity.Idle);
    const looping = this.pruneImmediates() ? ['a queued setImmediate'] : [];
    return [
      ...new Set([...this.census.requests(), ...holding.map(({ name }) => name), ...looping]),
    ];
  }

  possibleWakers(): string[] {
    this.pollWorks();
    const ownAlarms = this.ownAlarm?.hasRef() && !this.ownAlarm._destroyed ? 1 : 0;
    const timers = ownAlarms + (this.surroundings?.nativeTimers.countAccountedFor() ?? 0);
    const names = [...this.works.values()].flatMap((work) => (work.mayWake ? work.name : []));
    if (this.catalog.hasSeenAddon) names.push('a native addon');
    if (this.surroundings?.hasFakeClock()) names.push("another library's fake clock");
    return [...new Set([...names, ...this.census.wakers(timers)])];
  }

  private onInit(id: number, type: string, triggerId: number, resource: object): void {
    if (this.isNextOwn) return this.noteOwn(id, type, resource);
    if (type === 'Microtask') return;
    const { surroundings } = this;
    this.hasNews = true;
    if (type === 'Immediate') {
      if (this.immediates.push(resource as NativeTimeout) > this.pruneAt) this.pruneImmediates();
    } else if (type === 'Timeout')
      surroundings?.nativeTimers.onCreated(id, resource as NativeTimeout);
    else if (isJob(type, resource)) {
      watchJob(resource, (work) => this.add(id, work));
    } else if (type !== 'TickObject') {
      const inTest = surroundings?.inTest() ?? false;
      const work = this.catalog.workFor(type, resource, id, triggerId, inTest);
      if (work) {
        this.census.markKnown(resource);
        this.add(work.callbackId ?? id, work);
      }
      if (type === 'PROCESSWRAP' || type === 'WORKER') surroundings?.onOwnClock();
    }
    surroundings?.onAnyWork();
  }

  private noteOwn(id: number, type: string, resource: object): void {
    this.isNextOwn = false;
    if (type === 'Immediate') this.ownTurnId = id;
    else {
      this.ownAlarmId = id;
      this.ownAlarm = resource as NativeTimeout;
    }
  }

  private stir(): void {
    this.hasStirred = true;
    this.stirListener?.();
  }

  private pollWorks(): number {
    let activity: number = Activity.Idle;
    for (const [key, work] of this.works) {
      const state = work.poll();
      if (state !== GONE) activity |= state;
      else {
        work.release?.();
        this.works.delete(key);
      }
    }
    return activity;
  }

  /** Returns whether any is left. */
  private pruneImmediates(): boolean {
    if (this.immediates.length === 0) return false;
    this.immediates = this.immediates.filter((immediate) => !immediate._destroyed);
    this.pruneAt = Math.max(PRUNE_AT, 2 * this.immediates.length);
    return this.immediates.length > 0;
  }
}
