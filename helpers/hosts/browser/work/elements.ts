/** Elements that load something, or play it. */
import { Activity } from '../../../contract/host';
import { afterCall, afterNew, afterSet, prototypeOf } from '../intercept';
import { listen, realNow } from '../natives';
import type { Peers } from './peers';
import { GONE, type Tracker } from './tracker';

/** Some never load and never say so, such as a lazy image or a script from `innerHTML`. */
const PATIENCE_MS = { sure: 30_000, doubtful: 3000 };

const SOURCE_ATTRIBUTE = /^(?:src|srcset|srcdoc|href|data)$/;
const SCRIPT_TYPE = /^(?:|module|.*(?:java|ecma)script.*)$/i;
const LOADING_LINK = /\b(?:stylesheet|preload|modulepreload)\b/i;

interface Load {
  name: string;
  isSure?: boolean;
  /** Unless this is given, it is over at its `load` or `error` event. */
  isOver?: () => boolean;
}

function loadOf(element: Element): Load | undefined {
  if (element instanceof HTMLImageElement) {
    const isOver = (): boolean => element.complete;
    return isOver() ? undefined : { name: 'an image', isSure: element.loading !== 'lazy', isOver };
  }
  if (!element.isConnected) return undefined;
  if (element instanceof HTMLScriptElement) {
    // An inline module may import others. Those of the page's own markup have run before any test.
    const isNewModule = element.type === 'module' && document.readyState === 'complete';
    const loads = element.src ? SCRIPT_TYPE.test(element.type) : isNewModule;
    return loads ? { name: 'a script', isSure: element.async && element.src !== '' } : undefined;
  }
  if (element instanceof HTMLLinkElement) {
    const loads = element.href !== '' && !element.disabled && LOADING_LINK.test(element.rel);
    return loads ? { name: 'a <link>', isSure: element.rel === 'stylesheet' } : undefined;
  }
  if (element instanceof HTMLStyleElement) {
    return element.textContent?.includes('@import') ? { name: 'a style sheet' } : undefined;
  }
  const embeds = element.matches('object[data], embed[src], image[href]');
  return embeds ? { name: `an <${element.localName}>` } : undefined;
}

const MAY_LOAD = new Set('img script link style object embed image iframe video audio'.split(' '));

export class Elements {
  private readonly loading = new WeakSet<Element>();
  private readonly listenedTo = new WeakSet<Element>();
  private readonly endings = new WeakMap<Element, () => void>();

  constructor(
    private readonly tracker: Tracker,
    private readonly peers: Peers,
    /** What has loaded changes the layout. */
    private readonly onLoaded: () => void,
  ) {}

  /** Images and media also load outside the page, where no observer sees them. */
  watch(): void {
    const check = (element: Element): void => this.check(element);
    afterSet(prototypeOf('HTMLImageElement'), 'src srcset', check);
    afterSet(prototypeOf('HTMLMediaElement'), 'src srcObject currentTime', check);
    afterCall(prototypeOf('HTMLMediaElement'), 'load play', check);
    afterNew('Audio', check);
    afterCall<Element>(prototypeOf('Element'), 'setAttribute', (element, [name]) => {
      if (name === 'src' || name === 'srcset') check(element);
    });
  }

  attributeSet(element: Element, name: string): void {
    if (SOURCE_ATTRIBUTE.test(name)) this.check(element);
  }

  check(element: Element): void {
    if (!MAY_LOAD.has(element.localName)) return;
    if (element instanceof HTMLIFrameElement) return this.peers.turnTo(element, 'a frame');
    if (this.loading.has(element)) return;
    if (element instanceof HTMLMediaElement) return this.watchMedia(element);
    const load = loadOf(element);
    if (load) this.watchLoad(element, load);
  }

  private watchLoad(element: Element, { name, isSure, isOver }: Load): void {
    const until = realNow() + PATIENCE_MS[isSure ? 'sure' : 'doubtful'];
    // A script goes on loading when it is taken out.
    const isDropped = (): boolean => !element.isConnected && element.localName !== 'script';
    this.follow(element, name, 'load error', () =>
      realNow() > until || (isOver ?? isDropped)() ? GONE : Activity.Working,
    );
  }

  private watchMedia(media: HTMLMediaElement): void {
    // It takes a moment to begin, and may stall for good.
    const [begunBy, until] = [realNow() + 50, realNow() + PATIENCE_MS.doubtful];
    this.follow(media, 'a media element', 'error', () => {
      if (!media.paused && !media.ended && !media.error)
        return Activity.MayReply | this.ifNew(until);
      const isBusy = media.networkState === media.NETWORK_LOADING || media.seeking;
      return realNow() < (isBusy || media.readyState === 0 ? until : begunBy) && hasSource(media)
        ? Activity.Working
        : GONE;
    });
  }

  private ifNew(until: number): number {
    return realNow() < until ? Activity.OwnClock : 0;
  }

  private follow(element: Element, name: string, lastEvents: string, poll: () => number): void {
    this.loading.add(element);
    const end = this.tracker.add(name, () => {
      const activity = poll();
      if (activity === GONE) this.loading.delete(element);
      return activity;
    });
    this.endings.set(element, end);
    if (this.listenedTo.has(element)) return;
    this.listenedTo.add(element);
    listen(element, lastEvents, ({ target }) => {
      if (target !== element) return;
      this.loading.delete(element);
      this.endings.get(element)?.();
      this.onLoaded();
    });
  }
}

const hasSource = (media: HTMLMediaElement): boolean => media.networkState !== media.NETWORK_EMPTY;
