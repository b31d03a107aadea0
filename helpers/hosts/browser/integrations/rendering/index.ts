/**
 * Observers, scroll events and transitions come with the next frame. So after the page has changed,
 * the clock waits for a frame that changes nothing more. A page that has not changed needs none.
 */
import { Activity } from '../../../../contract/host';
import { GONE } from '../../../shared/work-list';
import type { PageIntegration } from '../../kit';
import { SCROLL_GAP_MS } from '../../limits';
import { native, realNow } from '../../natives';
import { watchRoots, type Root } from './roots';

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

export interface Rendering {
  /** Call when the page may look different. */
  changed(this: void): void;
  /** Hears of each root once a frame has brought its styles up to date. */
  onStyled?: (root: Root) => void;
  /** Hears of each element that enters the page, or has an attribute set. */
  onTouched?: (element: Element, attribute?: string) => void;
}

export const rendering: PageIntegration<Rendering> = {
  name: 'rendering',
  install(kit) {
    const { work, track, after, listen } = kit;
    const api: Rendering = { changed };
    let framesAfterChange = 1;
    let framesLeft = 0;
    let isFrameRequested = false;
    let isStyled = false;
    let isLoadingFonts = false;
    let scrollsUntil = 0;

    function changed(): void {
      framesLeft = framesAfterChange;
      isStyled = false;
      work.noteActivity();
      if (!isFrameRequested) requestAnimationFrame(onFrame);
      isFrameRequested = true;
    }
    function onFrame(): void {
      isStyled = true;
      isFrameRequested = --framesLeft > 0;
      if (isFrameRequested) requestAnimationFrame(onFrame);
      work.noteActivity();
    }
    function poll(): number {
      // Listing animations computes styles. Done before the frame, that would start extra transitions.
      if (isStyled) for (const root of allRoots()) api.onStyled?.(root);
      isLoadingFonts = (isStyled || isLoadingFonts) && document.fonts.status === 'loading';
      isStyled = false;
      // A hidden page gets no frames, for the test or for us.
      return (framesLeft > 0 && !document.hidden) || isLoadingFonts
        ? Activity.Working
        : Activity.Idle;
    }

    const pollScroll = (): number => (realNow() < scrollsUntil ? Activity.OwnClock : GONE);
    function scrolled(isSmooth: boolean): void {
      if (isSmooth && pollScroll() === GONE) track({ name: 'a scroll', poll: pollScroll });
      if (isSmooth) scrollsUntil = realNow() + SCROLL_GAP_MS;
      changed();
    }
    const onScrollCall = (target: unknown, [options]: unknown[]): void =>
      scrolled(scrollsSmoothly(target, options));

    const allRoots = watchRoots(kit, {
      changed,
      touched: (element, attribute) => api.onTouched?.(element, attribute),
      found(root) {
        listen(root, CHANGING_EVENTS, changed);
        listen(root, 'scroll', () => scrolled(realNow() < scrollsUntil));
      },
    });
    for (const [name, keys] of Object.entries(CHANGING_METHODS)) after(name, keys, changed);
    for (const [name, keys] of Object.entries(CHANGING_SETTERS)) after(name, keys, changed, 'set');
    // What these observers hear of may take a second frame to settle.
    after(
      'ResizeObserver IntersectionObserver',
      'observe',
      () => ((framesAfterChange = 2), changed()),
    );
    for (const owner of ['Element', globalThis]) after(owner, SCROLLING_METHODS, onScrollCall);
    after('Element', 'scrollTop scrollLeft', onScrollCall, 'set');
    listen(globalThis, 'resize', changed);
    track({ name: 'rendering', poll, isPermanent: true });
    changed();
    return api;
  },
};
