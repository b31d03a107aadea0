/** Animations and transitions. They go by the real clock, so timers have to keep step with them. */
import { Activity } from '../../../contract/host';
import { afterCall, prototypeOf } from '../intercept';
import type { Tracker } from './tracker';

/** What moves for longer is a backdrop, such as a spinner, rather than something to wait for. */
export const BACKDROP_MS = 3000;

/** Real ms until it ends, or nothing if no clock moves it. */
function timeLeft(animation: Animation): number | undefined {
  const { playState, playbackRate, timeline, effect, currentTime } = animation;
  if (playState !== 'running' || !(timeline instanceof DocumentTimeline)) return undefined;
  const end = playbackRate < 0 ? 0 : Number(effect?.getComputedTiming().endTime);
  return (end - Number(currentTime)) / playbackRate;
}

export class Animations {
  private readonly running = new Set<Animation>();
  private readonly startedIn = new WeakMap<Animation, number>();

  constructor(
    private readonly tracker: Tracker,
    private readonly onEnd: () => void,
  ) {}

  watch(): void {
    const { add, tracker } = this;
    tracker.addForGood('an animation', () => this.poll());
    // Those of elements outside the page are in no root's list.
    afterCall(prototypeOf('Element'), 'animate', (_self, _args, made: Animation) => add(made));
    afterCall<Animation>(prototypeOf('Animation'), 'play reverse', (animation) => {
      this.startedIn.delete(animation);
      add(animation);
    });
    afterCall(
      prototypeOf('Document'),
      'startViewTransition',
      (_self, _args, made: ViewTransition) => {
        const end = tracker.hold('a view transition');
        void made.ready.then(end, end).then(this.onEnd);
      },
    );
  }

  readonly add = (animation: Animation): void => {
    if (timeLeft(animation) === undefined) return;
    if (!this.startedIn.has(animation)) this.startedIn.set(animation, this.tracker.testNumber);
    this.running.add(animation);
  };

  private poll(): number {
    let activity: number = Activity.Idle;
    for (const animation of this.running) {
      const left = timeLeft(animation);
      if (left === undefined) {
        this.running.delete(animation);
        // Its last events come with the next frame.
        this.onEnd();
        activity |= Activity.Working;
      } else if (left <= BACKDROP_MS) activity |= Activity.OwnClock;
      else if (this.startedIn.get(animation) === this.tracker.testNumber) {
        activity |= Activity.MayReply;
      } else this.running.delete(animation);
    }
    return activity;
  }
}
