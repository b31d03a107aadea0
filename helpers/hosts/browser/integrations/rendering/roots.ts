/** The document and its shadow roots. Observers, animations and most events stop at each. */
import type { PageKit } from '../../kit';

export type Root = Document | ShadowRoot;

const CHANGES = { subtree: true, childList: true, attributes: true, characterData: true };

interface Listener {
  found(root: Root): void;
  changed(): void;
  /** An element has entered the page, or has had this attribute set. */
  touched(element: Element, attribute?: string): void;
}

/** Returns what lists the roots that are in the page. */
export function watchRoots({ after, guard }: PageKit, listener: Listener): () => Root[] {
  const known = new WeakSet<Root>();
  let references: WeakRef<Root>[] = [];
  const observer = new MutationObserver((records) => guard(() => read(records)));
  const observe = observer.observe.bind(observer);

  function add(root: Root): void {
    if (known.has(root)) return;
    known.add(root);
    references.push(new WeakRef(root));
    observe(root, CHANGES);
    listener.found(root);
    for (const { shadowRoot } of root.querySelectorAll('*')) if (shadowRoot) add(shadowRoot);
  }

  function read(records: MutationRecord[]): void {
    const added = new Set<Element>();
    function collect(element: Element): void {
      added.add(element);
      if (!element.shadowRoot) return;
      // A root that came from markup was never announced.
      add(element.shadowRoot);
      element.shadowRoot.querySelectorAll('*').forEach(collect);
    }
    for (const { target, attributeName, addedNodes } of records) {
      if (attributeName) listener.touched(target as Element, attributeName);
      for (const node of addedNodes) {
        if (!(node instanceof Element) || !node.isConnected || added.has(node)) continue;
        collect(node);
        node.querySelectorAll('*').forEach(collect);
      }
    }
    for (const element of added) listener.touched(element);
    listener.changed();
  }

  after('Element', 'attachShadow', (_host, _args, root: Root) => add(root));
  add(document);
  return () => {
    references = references.filter((reference) => reference.deref());
    return references.flatMap((each) => each.deref() ?? []).filter((root) => root.isConnected);
  };
}
