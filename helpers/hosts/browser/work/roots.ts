/** The document and its shadow roots. Observers, animations and most events stop at each. */
import { afterCall, prototypeOf } from '../intercept';

export type Root = Document | ShadowRoot;

const CHANGES = { subtree: true, childList: true, attributes: true, characterData: true };

export interface RootWatcher {
  found(root: Root): void;
  changed(): void;
  /** An element has entered the page. */
  added(element: Element): void;
  attributeSet(element: Element, name: string): void;
}

export class Roots {
  private readonly known = new WeakSet<Root>();
  private references: WeakRef<Root>[] = [];
  private readonly observer = new MutationObserver((records) => this.read(records));
  private readonly observe = this.observer.observe.bind(this.observer);
  private watcher: RootWatcher | undefined = undefined;

  watch(watcher: RootWatcher): void {
    this.watcher = watcher;
    afterCall(prototypeOf('Element'), 'attachShadow', (_host, _args, root: Root) => this.add(root));
    this.add(document);
  }

  /** Those in the page. */
  all(): Root[] {
    this.references = this.references.filter((reference) => reference.deref());
    return this.references.flatMap((each) => each.deref() ?? []).filter((root) => root.isConnected);
  }

  private add(root: Root): void {
    if (this.known.has(root)) return;
    this.known.add(root);
    this.references.push(new WeakRef(root));
    this.observe(root, CHANGES);
    this.watcher?.found(root);
    for (const { shadowRoot } of root.querySelectorAll('*')) if (shadowRoot) this.add(shadowRoot);
  }

  private read(records: MutationRecord[]): void {
    const added = new Set<Element>();
    const collect = (element: Element): void => {
      added.add(element);
      if (!element.shadowRoot) return;
      // One that the parser has made was never announced.
      this.add(element.shadowRoot);
      element.shadowRoot.querySelectorAll('*').forEach(collect);
    };
    for (const { target, attributeName, addedNodes } of records) {
      if (attributeName) this.watcher?.attributeSet(target as Element, attributeName);
      for (const node of addedNodes) {
        if (!(node instanceof Element) || !node.isConnected || added.has(node)) continue;
        collect(node);
        node.querySelectorAll('*').forEach(collect);
      }
    }
    for (const element of added) this.watcher?.added(element);
    this.watcher?.changed();
  }
}
