import type { EventLoopUtilization } from 'node:perf_hooks';
import type { VirtualTime } from '../../../run/virtual-time';
import type { Method } from '../../shared/patches';
import { patchUserTiming } from '../../shared/user-timing';
import type { WorkList } from '../../shared/work-list';
import { beforeCall } from '../handles';
import type { NodeIntegration } from '../kit';
import { builtin, realNow } from '../natives';
import { ExpectedReplies } from '../replies';

/** Node's one `performance` object. jsdom's reads it, and so do its animation frames. */
export const performance: NodeIntegration = {
  name: 'performance',
  install({ patches, time, work }) {
    const hooks = builtin('node:perf_hooks');
    const { performance } = hooks;
    // Real reading first, so that no virtual one lies before a reading taken earlier.
    const elapsed = realNow();
    const origin = Math.ceil((performance.now() - elapsed) * 1024) / 1024;
    const now = (): number => origin + time.monotonic();

    patchUserTiming(performance, patches, now);
    patches.wrap(hooks, 'monitorEventLoopDelay', (original) => sampling(original, time, work));
    for (const owner of [performance, hooks]) {
      patches.wrap(owner, 'eventLoopUtilization', (original) =>
        countingSkipsAsIdle(original, time),
      );
      patches.wrap(owner, 'timerify', (original) => timingSkips(original, time));
    }
  },
};

function countingSkipsAsIdle(original: Method, time: VirtualTime): Method {
  return (later, earlier) => {
    if (earlier) return original(later, earlier);
    const now = original() as EventLoopUtilization;
    now.idle += time.skipped;
    if (later) return original(now, later);
    now.utilization = now.active / (now.idle + now.active) || 0;
    return now;
  };
}

/** Node times the function by a clock of its own, so what it skips has to pass really. */
function timingSkips(timerify: Method, time: VirtualTime): Method {
  const settle = (): void => void time.calendar.makeUpForSkips();
  const apply = (target: Method, self: unknown, args: unknown[]): unknown => {
    const result = Reflect.apply(target, self, args);
    return builtin('node:util/types').isPromise(result) ? result.finally(settle) : result;
  };
  return (timed, options) =>
    timerify(typeof timed === 'function' ? new Proxy(timed as Method, { apply }) : timed, options);
}

/** Its samples need real turns of the loop. A monitor that starts with the app would hold for good. */
function sampling(monitor: Method, time: VirtualTime, work: WorkList): Method {
  return (options) => {
    const histogram = monitor(options) as object;
    const samples = new ExpectedReplies('monitorEventLoopDelay', work);
    beforeCall(histogram, 'enable', () => void (time.inTest() && samples.sent()));
    beforeCall(histogram, 'disable', () => samples.answered(0));
    return histogram;
  };
}
