import type { VirtualTime } from '../run/virtual-time';
import type { DelayOptions } from '../contract/api/types';
import { checkDuration, findProblem } from '../contract/api/validation';

const OPTION_RULES = {
  signal: {
    expected: 'an AbortSignal',
    accepts: (value: unknown) => typeof (value as AbortSignal | null)?.aborted === 'boolean',
  },
};

export function delay(time: VirtualTime, ms: number, options?: DelayOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    checkDuration('delay()', ms);
    const problem = options === undefined ? undefined : findProblem(options, OPTION_RULES);
    if (problem) throw new TypeError(`delay(): ${problem}`);

    const signal = options?.signal;
    const job = time.context()?.job;
    if (!signal && !job) return void time.after('delay', ms, resolve);

    for (const each of [signal, job?.signal]) if (each?.aborted) throw each.reason;
    const stopListening = (): void => {
      signal?.removeEventListener('abort', onAbort);
      job?.onCancel.delete(cancel);
    };
    const clear = time.after('delay', ms, () => {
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
