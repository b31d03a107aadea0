/** The times that the page hands out: of frames, of animations and of events. */
import { afterGet, afterNew, aroundCall, aroundSet, prototypeOf } from '../intercept';
import { listen } from '../natives';

const EVENT_CLASSES =
  'Event CustomEvent UIEvent MouseEvent PointerEvent WheelEvent TouchEvent KeyboardEvent ' +
  'InputEvent FocusEvent MessageEvent';
const USER_EVENTS =
  'click dblclick contextmenu pointerdown pointermove pointerup mousedown mousemove mouseup ' +
  'touchstart touchmove touchend wheel scroll keydown keyup input change focusin focusout submit';

export interface StampClock {
  /** `performance.now()` as the test sees it, though never taken for a spin. */
  now(this: void): number;
  /** Whether the calling test is on real timers, and sees the page's own stamps. */
  isReal(this: void): boolean;
  /** Changes whenever time is skipped. */
  skipped(this: void): number;
}

/** Returns what turns the real stamp of the current frame into ours. */
export function patchStamps(clock: StampClock): (realStamp: number) => number {
  let frame = { real: NaN, shown: NaN, skipped: NaN };
  function frameTime(real: number): number {
    if (clock.isReal()) return real;
    const skipped = clock.skipped();
    if (frame.real !== real || frame.skipped !== skipped) {
      frame = { real, shown: clock.now(), skipped };
    }
    return frame.shown;
  }
  patchAnimationTimes(frameTime);
  patchEventStamps(clock);
  return frameTime;
}

/** Libraries start an animation at `performance.now()`, which after a skip is far in its future. */
function patchAnimationTimes(frameTime: (realStamp: number) => number): void {
  let realFrameTime = 0;
  afterGet(prototypeOf('AnimationTimeline'), 'currentTime', (time: unknown, timeline) => {
    if (typeof time !== 'number' || timeline !== document.timeline) return time;
    return frameTime((realFrameTime = time));
  });
  const leadOf = ({ timeline }: Animation): number =>
    timeline === document.timeline ? Number(timeline.currentTime) - realFrameTime : 0;

  const starts = new WeakMap<Animation, { real: number; shown: number }>();
  const isSame = (a: number, b = NaN): boolean => Math.abs(a - b) < 0.01;
  afterGet(prototypeOf('Animation'), 'startTime', (real: unknown, animation: Animation) => {
    if (typeof real !== 'number') return real;
    if (!isSame(real, starts.get(animation)?.real)) {
      starts.set(animation, { real, shown: real + leadOf(animation) });
    }
    return starts.get(animation)?.shown;
  });
  aroundSet<Animation>(prototypeOf('Animation'), 'startTime', (proceed, animation, args) => {
    const [shown] = args;
    if (typeof shown === 'number') {
      const real = shown - leadOf(animation);
      starts.set(animation, { real, shown });
      args[0] = real;
    }
    proceed();
  });
}

/** An event is stamped when we first meet it, as its real stamp does not tell what was skipped since. */
function patchEventStamps(clock: StampClock): void {
  const stamps = new WeakMap<object, number>();
  function stamp(event: unknown): void {
    if (event instanceof Event && !stamps.has(event) && !clock.isReal()) {
      stamps.set(event, clock.now());
    }
  }
  afterGet(prototypeOf('Event'), 'timeStamp', (real: number, event: Event) => {
    stamp(event);
    return stamps.get(event) ?? real;
  });
  afterNew(EVENT_CLASSES, stamp);
  aroundCall(prototypeOf('EventTarget'), 'dispatchEvent', (proceed, _self, [event]) => {
    stamp(event);
    return proceed();
  });
  listen(globalThis, USER_EVENTS, stamp);
}
