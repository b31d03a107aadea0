/** Animations and transitions. They go by the real clock, so timers have to keep step with them. */
import { Activity } from '../../../contract/host';
import type { Around } from '../../shared/patches';
import type { PageIntegration, PageKit } from '../kit';
import { BACKGROUND_MS } from '../limits';
import { performance } from './performance';
import { rendering } from './rendering';

/** Real ms until it ends, or nothing if no clock moves it. */
function timeLeft(animation: Animation): number | undefined {
  const { playState, playbackRate, timeline, effect, currentTime } = animation;
  if (playState !== 'running' || !(timeline instanceof DocumentTimeline)) return undefined;
  const end = playbackRate < 0 ? 0 : Number(effect?.getComputedTiming().endTime);
  return (end - Number(currentTime)) / playbackRate;
}

export const animations: PageIntegration = {
  name: 'animations',
  install(kit) {
    const { work, track, after } = kit;
    const page = kit.use(rendering);
    const running = new Set<Animation>();
    const owners = new WeakMap<Animation, number | undefined>();

    function add(animation: Animation): void {
      if (timeLeft(animation) === undefined) return;
      if (!owners.has(animation))
        owners.set(animation, work.isShared ? undefined : work.testNumber);
      running.add(animation);
    }
    /** A spinner that an earlier test has left has no end for a later one to wait for. */
    const isLeftOver = (animation: Animation): boolean =>
      (owners.get(animation) ?? work.testNumber) !== work.testNumber;
    function poll(): number {
      let activity: number = Activity.Idle;
      for (const animation of running) {
        const left = timeLeft(animation);
        if (left === undefined) {
          running.delete(animation);
          // Its last events come with the next frame.
          page?.changed();
          activity |= Activity.Working;
        } else if (left <= BACKGROUND_MS) activity |= Activity.OwnClock;
        else if (left < Infinity || !isLeftOver(animation)) activity |= Activity.MayReply;
        else running.delete(animation);
      }
      return activity;
    }

    track({ name: 'an animation', poll, isPermanent: true });
    if (page) page.onStyled = (root) => root.getAnimations().forEach(add);
    // No root lists the animations of elements outside the page.
    after('Element', 'animate', (_self, _args, made: Animation) => add(made));
    after('Animation', 'play reverse', (self: Animation) => (owners.delete(self), add(self)));
    after('Document', 'startViewTransition', (_self, _args, made: ViewTransition) => {
      const end = work.hold('a view transition');
      void made.ready.then(end, end).then(page?.changed);
    });
    patchTimes(kit);
  },
};

/** Libraries start an animation at `performance.now()`, which after a skip is far in its future. */
function patchTimes({ around, use }: PageKit): void {
  const clock = use(performance);
  if (!clock) return;
  let realFrameTime = 0;
  const starts = new WeakMap<Animation, { real: number; shown: number }>();
  const leadOf = ({ timeline }: Animation): number =>
    timeline === document.timeline ? Number(timeline.currentTime) - realFrameTime : 0;

  const getTime: Around<AnimationTimeline> = (proceed, timeline) => {
    const time = proceed();
    if (typeof time !== 'number' || timeline !== document.timeline) return time;
    return clock.frameTime((realFrameTime = time));
  };
  const getStart: Around<Animation> = (proceed, animation) => {
    const real = proceed();
    if (typeof real !== 'number') return real;
    // The browser rounds what it is given.
    const isKnown = Math.abs(real - (starts.get(animation)?.real ?? NaN)) < 0.01;
    if (!isKnown) starts.set(animation, { real, shown: real + leadOf(animation) });
    return starts.get(animation)?.shown;
  };
  const setStart: Around<Animation> = (proceed, animation, args) => {
    const [shown] = args;
    if (typeof shown === 'number') {
      starts.set(animation, { real: (args[0] = shown - leadOf(animation)), shown });
    }
    proceed();
  };
  around('AnimationTimeline', 'currentTime', getTime, 'get');
  around('Animation', 'startTime', getStart, 'get');
  around('Animation', 'startTime', setStart, 'set');
}
