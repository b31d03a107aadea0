/** The page's other ways to wait: `AbortSignal.timeout`, and `postTask` with a delay. */
import type { PageIntegration } from '../kit';
import { native } from '../natives';

export const delays: PageIntegration = {
  name: 'delays',
  install({ time, work, around, after, listen }) {
    // The page itself rejects what is no delay.
    const isVirtual = (ms: unknown): ms is number =>
      typeof ms === 'number' && ms >= 0 && ms <= Number.MAX_SAFE_INTEGER && !time.wantsRealTimers();

    around(AbortSignal, 'timeout', (proceed, _self, [ms]) => {
      if (!isVirtual(ms)) return proceed();
      const controller = new native.AbortController();
      const abort = (): void =>
        controller.abort(new DOMException('signal timed out', 'TimeoutError'));
      // It cannot be cleared, so it is no leak.
      time.after('timeout', ms, abort, false);
      return controller.signal;
    });

    after('Scheduler', 'yield', work.noteActivity);
    around('Scheduler', 'postTask', (proceed, _self, args) => {
      const { delay, priority, signal } = Object(args[1]) as Record<string, unknown> & {
        signal?: AbortSignal;
      };
      const post = (): unknown => (work.noteActivity(), proceed());
      if (!delay || !isVirtual(delay) || signal?.aborted || typeof args[0] !== 'function') {
        return post();
      }
      args[1] = { priority, signal };
      return new native.Promise((resolve, reject) => {
        const clear = time.after('timeout', delay, () => resolve(post()));
        if (signal) listen(signal, 'abort', () => (clear(), reject(signal.reason)));
      });
    });
  },
};
