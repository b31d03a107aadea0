import { Timer } from '../clock/timer';
import type { Context } from '../run/test-run';
import type { VirtualTime } from '../run/virtual-time';
import type { DelayOptions } from '../contract/api/types';
import { checkDuration, findProblem } from '../contract/api/validation';

class DelayTimer extends Timer<Context> {
  constructor(
    delay: number,
    private readonly time: VirtualTime,
    private readonly resolve: () => void,
  ) {
    super('delay', delay);
  }

  fire(): void {
    this.resolve();
  }

  clear(): void {
    this.time.stop(this);
  }
}

const OPTION_RULES = {
  signal: {
    expected: 'an AbortSignal',
    accepts: (value: unknown) => typeof (value as AbortSignal | null)?.aborted === 'boolean',
  },
};

/** Returns what clears it. */
function startTimer(time: VirtualTime, ms: number, callback: () => void): () => void {
  if (time.wantsRealTimers()) return time.realTimeout(callback, ms);
  const timer = new DelayTimer(ms, time, callback);
  time.start(timer);
  return () => timer.clear();
}

export function delay(time: VirtualTime, ms: number, options?: DelayOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    checkDuration('delay()', ms);
    const problem = options === undefined ? undefined : findProblem(options, OPTION_RULES);
    if (problem) throw new TypeError(`delay(): ${problem}`);

    // As with `setTimeout`: a loop of zero delays has to move time, or it starves other timers.
    const whole = Math.max(1, Math.trunc(ms));
    const signal = options?.signal;
    const job = time.context()?.job;
    if (!signal && !job) return void startTimer(time, whole, resolve);

    for (const each of [signal, job?.signal]) if (each?.aborted) throw each.reason;
    const stopListening = (): void => {
      signal?.removeEventListener('abort', onAbort);
      job?.onCancel.delete(cancel);
    };
    const clear = startTimer(time, whole, () => {
      stopListening();
      resolve();
    });
    const cancel = (reason: unknown): void => {
      stopListening();
      clear();
      reject(reason);
    };
    const onAbort = (): void => cancel(signal?.reason);
    signal?.addEventListener('abort', onAbort);
    job?.onCancel.add(cancel);
  });
}
