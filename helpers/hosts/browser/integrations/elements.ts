/** Elements that load something, or play it. */
import { Activity } from '../../../contract/host';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';
import { NO_ANSWER_MS, SURE_ANSWER_MS } from '../limits';
import { realNow } from '../natives';
import { rendering } from './rendering';
import { workers } from './workers';

const SOURCE_ATTRIBUTE = /^(?:src|srcset|srcdoc|href|data)$/;
const SCRIPT_TYPE = /^(?:|module|.*(?:java|ecma)script.*)$/i;
const LOADING_LINK = /\b(?:stylesheet|preload|modulepreload)\b/i;

interface Load {
  name: string;
  /** Otherwise it may never load and never say so, like a script from `innerHTML`. */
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

function pollLoad(element: Element, { isSure, isOver }: Load): () => number {
  const until = realNow() + (isSure ? SURE_ANSWER_MS : NO_ANSWER_MS);
  // A script goes on loading when it is taken out.
  const isDropped = (): boolean => !element.isConnected && element.localName !== 'script';
  return () => (realNow() > until || (isOver ?? isDropped)() ? GONE : Activity.Working);
}

function pollMedia(media: HTMLMediaElement): () => number {
  // It may stall for good.
  const until = realNow() + NO_ANSWER_MS;
  return () => {
    const { paused, ended, error, networkState, readyState, seeking } = media;
    const isNew = realNow() < until;
    if (!paused && !ended && !error) return Activity.MayReply | (isNew ? Activity.OwnClock : 0);
    const isBusy =
      networkState === media.NETWORK_LOADING || seeking || readyState < media.HAVE_ENOUGH_DATA;
    return isNew && isBusy && networkState !== media.NETWORK_EMPTY ? Activity.Working : GONE;
  };
}

export const elements: PageIntegration = {
  name: 'elements',
  install({ track, use, after, afterNew, listen }) {
    const [page, contact] = [use(rendering), use(workers)];
    const loading = new WeakMap<Element, () => void>();
    const listenedTo = new WeakSet<Element>();

    function follow(element: Element, name: string, lastEvents: string, poll: () => number): void {
      loading.set(element, track({ name, poll, release: () => loading.delete(element) }));
      if (listenedTo.has(element)) return;
      listenedTo.add(element);
      listen(element, lastEvents, ({ target }) => {
        if (target !== element) return;
        loading.get(element)?.();
        // What has loaded changes the layout.
        page?.changed();
      });
    }

    function check(element: Element, attribute = 'src'): void {
      if (!MAY_LOAD.has(element.localName) || !SOURCE_ATTRIBUTE.test(attribute)) return;
      if (element instanceof HTMLIFrameElement) return contact?.(element, 'a frame');
      if (loading.has(element)) return;
      if (element instanceof HTMLMediaElement) {
        return follow(element, 'a media element', 'error', pollMedia(element));
      }
      const load = loadOf(element);
      if (load) follow(element, load.name, 'load error', pollLoad(element, load));
    }

    if (page) page.onTouched = check;
    // Images and media also load outside the page, where no observer sees them.
    const checkSelf = (element: Element): void => check(element);
    after(
      'HTMLImageElement HTMLMediaElement',
      'src srcset srcObject currentTime',
      checkSelf,
      'set',
    );
    after('HTMLMediaElement', 'load play', checkSelf);
    afterNew('Audio', checkSelf);
    after<Element>('Element', 'setAttribute', (element, [name]) => {
      if (name === 'src' || name === 'srcset') check(element);
    });
  },
};
