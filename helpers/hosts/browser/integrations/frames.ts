/** Callbacks that the page runs when it sees fit: with a frame, or when it is idle. */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import type { PageIntegration } from '../kit';
import { BACKGROUND_MS, CHAINED_FRAMES } from '../limits';
import { realNow } from '../natives';
import { performance } from './performance';

export const frames: PageIntegration = {
  name: 'frames',
  install({ work, loop, use, around, after }) {
    const clock = use(performance);
    /** The frames in a row that have each asked for the next. */
    let chain = { length: 0, since: 0, test: 0 };
    let lastFrame = { stamp: NaN, turn: NaN };

    function watch(
      kind: string,
      activity: () => number,
      prepare?: (given: number) => number,
    ): void {
      const endings = new Map<unknown, () => void>();
      const end = (id: unknown): void => void (endings.get(id)?.(), endings.delete(id));
      around(globalThis, `request${kind}`, (proceed, _self, args) => {
        const [callback] = args;
        if (typeof callback !== 'function') return proceed();
        args[0] = (given: number) => (end(id), (callback as Method)(prepare?.(given) ?? given));
        const id = proceed();
        endings.set(id, work.hold(`request${kind}`, activity()));
        return id;
      });
      after(globalThis, `cancel${kind}`, (_self, [id]) => end(id));
    }

    function activityOfFrame(): number {
      const test = work.testNumber;
      if (lastFrame.turn !== loop.turns) chain = { length: 0, since: realNow(), test };
      // Frames take real time, and code that draws them reads the clock.
      if (chain.length < CHAINED_FRAMES) return Activity.OwnClock | Activity.Working;
      const isBackground = chain.test !== test || realNow() - chain.since > BACKGROUND_MS;
      return isBackground ? Activity.MayReply : Activity.OwnClock;
    }

    watch('IdleCallback', () => Activity.Working);
    watch('AnimationFrame', activityOfFrame, (stamp) => {
      if (stamp !== lastFrame.stamp) chain.length++;
      lastFrame = { stamp, turn: loop.turns };
      return clock?.frameTime(stamp) ?? stamp;
    });
  },
};
