import type { Loop } from './host';
import { mainProcess, native } from './natives';
import type { Watcher } from './work/watcher';

export class NodeLoop implements Loop {
  private alarm: NodeJS.Timeout | undefined = undefined;
  private readonly runNextTicks = Reflect.get(mainProcess, '_tickCallback');

  constructor(private readonly watcher: Watcher) {}

  nextTurn(callback: () => void): void {
    this.watcher.claimNext();
    native.setImmediate(callback);
  }

  soon(callback: () => void): void {
    native.nextTick(callback);
  }

  setAlarm(ms: number, keepsAlive: boolean, callback: () => void): void {
    this.clearAlarm();
    this.watcher.claimNext();
    this.alarm = native.setTimeout(callback, Math.min(Math.max(1, Math.ceil(ms)), 2 ** 31 - 1));
    if (!keepsAlive) this.alarm.unref();
  }

  clearAlarm(): void {
    native.clearTimeout(this.alarm);
    this.alarm = undefined;
  }

  /**
   * The function that Node itself calls between two timers. An immediate for each timer would drain
   * the queues too, but costs several times as much and lets the user's immediates cut in.
   */
  drain(): void {
    this.runNextTicks();
  }
}
