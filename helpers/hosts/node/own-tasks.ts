import type { NativeTimeout } from './native-timeout';
import { builtin } from './natives';

type Role = 'turn' | 'alarm' | 'check' | 'chore';

const { nodeTiming } = builtin('node:perf_hooks').performance;

/** How often the event loop has gone round. It counts up just before it polls for I/O. */
const loopCount = (): number => nodeTiming.uvMetricsInfo.loopCount;

/** The timers and immediates that we set ourselves. They are no sign of life in a test. */
export class OwnTasks {
  private next: Role | undefined = undefined;
  private turnId = 0;
  private alarmId = 0;
  private checkId = 0;
  private turn: NativeTimeout | undefined = undefined;
  private alarm: NativeTimeout | undefined = undefined;
  private othersQueuedIn = -1;

  claimNext(role: Role): void {
    this.next = role;
  }

  /** Returns whether the new resource had been claimed. */
  take(id: number, type: string, resource: object): boolean {
    const { next } = this;
    if (next === undefined && type === 'Immediate') this.othersQueuedIn = loopCount();
    if (next === undefined || (type !== 'Immediate' && type !== 'Timeout')) return false;
    this.next = undefined;
    if (next === 'turn') [this.turnId, this.turn] = [id, resource as NativeTimeout];
    else if (next === 'alarm') [this.alarmId, this.alarm] = [id, resource as NativeTimeout];
    else if (next === 'check') this.checkId = id;
    return true;
  }

  includes(id: number): boolean {
    return (
      id === this.turnId || id === this.alarmId || id === this.checkId || this.next !== undefined
    );
  }

  /** Whether the running turn stands before an immediate that an I/O callback has just queued. */
  isTurnAheadOfIo(): boolean {
    return !!this.turn?._idleNext && this.othersQueuedIn === loopCount();
  }

  countAlarms(): number {
    return keepsAlive(this.alarm) ? 1 : 0;
  }

  /** As `process.getActiveResourcesInfo()` lists them. */
  names(): string[] {
    return [
      ...(keepsAlive(this.turn) ? ['Immediate'] : []),
      ...(keepsAlive(this.alarm) ? ['Timeout'] : []),
    ];
  }
}

const keepsAlive = (task: NativeTimeout | undefined): boolean =>
  task !== undefined && task.hasRef() && !task._destroyed;
