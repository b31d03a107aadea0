/** Callbacks that the page runs when it sees fit: with a frame, or when it is idle. */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { afterCall, aroundCall, prototypeOf } from '../intercept';
import { realNow } from '../natives';
import { BACKDROP_MS } from './animations';
import type { Tracker } from './tracker';

/** A longer chain of frames is a loop, which `scope.advanceTimeBy` should not wait out. */
const CHAINED_FRAMES = 3;

export function watchCallbacks(
  tracker: Tracker,
  loop: { readonly turns: number },
  frameTime: (realStamp: number) => number,
  onChange: () => void,
): void {
  function watch(
    name: string,
    [request, cancel]: [string, string],
    activity: () => number,
    prepare: (given: unknown) => unknown,
  ): void {
    const endings = new Map<unknown, () => void>();
    const end = (id: unknown): void => void (endings.get(id)?.(), endings.delete(id));
    aroundCall(globalThis, request, (proceed, _self, args) => {
      const [callback] = args;
      if (typeof callback !== 'function') return proceed();
      args[0] = (given: unknown) => (end(id), (callback as Method)(prepare(given)));
      const id = proceed();
      endings.set(id, tracker.hold(name, activity()));
      return id;
    });
    afterCall(globalThis, cancel, (_self, [id]) => end(id));
  }

  // The frames in a row that have each asked for the next.
  let chain = { length: 0, since: 0, test: 0 };
  let lastFrame = { stamp: NaN, turn: NaN };
  watch(
    'requestAnimationFrame',
    ['requestAnimationFrame', 'cancelAnimationFrame'],
    () => {
      const test = tracker.testNumber;
      if (lastFrame.turn !== loop.turns) chain = { length: 0, since: realNow(), test };
      // Frames take real time, and code that draws them reads the clock.
      if (chain.length < CHAINED_FRAMES) return Activity.OwnClock | Activity.Working;
      const isBackdrop = chain.test !== test || realNow() - chain.since > BACKDROP_MS;
      return isBackdrop ? Activity.MayReply : Activity.OwnClock;
    },
    (stamp) => {
      if (stamp !== lastFrame.stamp) chain.length++;
      lastFrame = { stamp: stamp as number, turn: loop.turns };
      return frameTime(stamp as number);
    },
  );
  watch(
    'requestIdleCallback',
    ['requestIdleCallback', 'cancelIdleCallback'],
    () => Activity.Working,
    (deadline) => deadline,
  );

  afterCall(prototypeOf('Scheduler'), 'yield', tracker.stir);
  // Its entries come in a task of the lowest priority.
  let isObserved = false;
  afterCall(prototypeOf('PerformanceObserver'), 'observe', () => ((isObserved = true), onChange()));
  afterCall(prototypeOf('Performance'), 'mark measure', () => isObserved && onChange());
}
