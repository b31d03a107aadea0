/**
 * Observers, scroll events and transitions come with the next frame. So after the page has changed,
 * the clock waits for a frame that changes nothing more. A page that has not changed needs none.
 */
import { Activity } from '../../../contract/host';
import { afterCall, afterSet, prototypeOf } from '../intercept';
import { listen, native, realNow } from '../natives';
import { Animations } from './animations';
import type { Root, Roots } from './roots';
import { GONE, type Tracker } from './tracker';

/** Changes that leave no mutation record. */
const CHANGING_METHODS = {
  Animation: 'cancel finish pause play reverse updatePlaybackRate',
  CSSGroupingRule: 'insertRule deleteRule',
  CSSStyleDeclaration: 'setProperty removeProperty',
  CSSStyleSheet: 'insertRule deleteRule replace replaceSync',
  CustomStateSet: 'add delete clear',
  Element: 'animate',
  HTMLElement: 'focus blur showPopover hidePopover togglePopover',
  HTMLInputElement: 'select setSelectionRange',
  HTMLTextAreaElement: 'select setSelectionRange',
  Selection: 'addRange collapse extend removeAllRanges selectAllChildren setBaseAndExtent',
};
const CHANGING_SETTERS = {
  Animation: 'currentTime playbackRate startTime',
  Document: 'adoptedStyleSheets',
  HTMLInputElement: 'checked indeterminate',
  ShadowRoot: 'adoptedStyleSheets',
};
const CHANGING_EVENTS = 'focusin input pointerover pointerdown toggle animationend transitionend';
const SCROLLING_METHODS = 'scroll scrollTo scrollBy scrollIntoView';

/** A smooth scroll takes some frames to begin, and its events may miss a frame. */
const SCROLL_GAP_MS = 200;

const { requestAnimationFrame } = native;

function scrollsSmoothly(target: unknown, options: unknown): boolean {
  const { behavior = 'auto' } = Object(options) as ScrollOptions;
  if (behavior !== 'auto') return behavior === 'smooth';
  let element: Element | null = target instanceof Element ? target : document.documentElement;
  for (; element; element = element.parentElement) {
    if (getComputedStyle(element).scrollBehavior === 'smooth') return true;
  }
  return false;
}

export class Rendering {
  /** What observers hear of may take a frame to settle. */
  private framesAfterChange = 1;
  private framesLeft = 0;
  private isFrameRequested = false;
  private isFresh = false;
  private isLoadingFonts = false;
  private readonly animations: Animations;
  private scrollsUntil = 0;

  constructor(
    private readonly tracker: Tracker,
    private readonly roots: Roots,
  ) {
    this.animations = new Animations(tracker, this.changed);
  }

  watch(): void {
    const { changed, tracker } = this;
    tracker.addForGood('rendering', () => this.pollFrames());
    this.animations.watch();

    for (const [name, keys] of Object.entries(CHANGING_METHODS)) {
      afterCall(prototypeOf(name), keys, changed);
    }
    for (const [name, keys] of Object.entries(CHANGING_SETTERS)) {
      afterSet(prototypeOf(name), keys, changed);
    }
    for (const name of ['ResizeObserver', 'IntersectionObserver']) {
      afterCall(prototypeOf(name), 'observe', () => ((this.framesAfterChange = 2), changed()));
    }

    const scrolled = (target: unknown, [options]: unknown[]): void => {
      if (scrollsSmoothly(target, options)) this.keepScrolling();
      changed();
    };
    afterCall(prototypeOf('Element'), SCROLLING_METHODS, scrolled);
    afterCall(globalThis, SCROLLING_METHODS, scrolled);
    afterSet(prototypeOf('Element'), 'scrollTop scrollLeft', scrolled);
    listen(globalThis, 'resize', changed);
    changed();
  }

  watchRoot(root: Root): void {
    listen(root, CHANGING_EVENTS, this.changed);
    listen(root, 'scroll', () => {
      if (realNow() < this.scrollsUntil) this.keepScrolling();
      this.changed();
    });
  }

  readonly changed = (): void => {
    this.framesLeft = this.framesAfterChange;
    this.isFresh = false;
    this.tracker.stir();
    this.requestFrame();
  };

  private requestFrame(): void {
    if (this.isFrameRequested) return;
    this.isFrameRequested = true;
    requestAnimationFrame(() => {
      this.isFrameRequested = false;
      this.isFresh = true;
      if (--this.framesLeft > 0) this.requestFrame();
      this.tracker.stir();
    });
  }

  private keepScrolling(): void {
    const wasScrolling = realNow() < this.scrollsUntil;
    this.scrollsUntil = realNow() + SCROLL_GAP_MS;
    if (wasScrolling) return;
    this.tracker.add('a scroll', () => (realNow() < this.scrollsUntil ? Activity.OwnClock : GONE));
  }

  private pollFrames(): number {
    // Asking computes styles, which before their frame would start transitions that never were.
    if (this.isFresh) {
      for (const root of this.roots.all()) root.getAnimations().forEach(this.animations.add);
    }
    this.isLoadingFonts =
      (this.isFresh || this.isLoadingFonts) && document.fonts.status === 'loading';
    this.isFresh = false;
    // A hidden page gets no frames, for the test or for us.
    const awaitsFrame = this.framesLeft > 0 && !document.hidden;
    return awaitsFrame || this.isLoadingFonts ? Activity.Working : Activity.Idle;
  }
}
