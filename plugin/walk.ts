import type { NodePath, types as t } from '@babel/core';
import type { Scope, Types } from './syntax';

const OPENS_SCOPE = /Block|Function|Method|^(?:For|Switch|Catch|Class)/;

/** A node and where it stands. */
export class Place<Node extends t.Node = t.Node> {
  private path: NodePath | undefined;
  private lists: Record<string, NodePath | NodePath[]> | undefined;

  constructor(
    readonly node: Node,
    readonly parent: Place | undefined,
    /** The nearest function around it. */
    readonly owner: Place | undefined,
    readonly key: string,
    private readonly index: number | undefined,
  ) {}

  static of(path: NodePath): Place {
    const place = new Place(path.node, undefined, undefined, '', undefined);
    place.path = path;
    return place;
  }

  /** From the nearest block or function, as a path is dear and few nodes need one. */
  get scope(): Scope {
    return this.parent && !OPENS_SCOPE.test(this.node.type)
      ? this.parent.scope
      : this.toPath().scope;
  }

  /** The nearest place round this one that passes the test. */
  findAround(test: (place: Place) => boolean): Place | undefined {
    return this.parent && (test(this.parent) ? this.parent : this.parent.findAround(test));
  }

  toPath(): NodePath<Node> {
    if (!this.path && this.parent) {
      const found = ((this.parent.lists ??= {})[this.key] ??= this.parent.toPath().get(this.key));
      this.path = Array.isArray(found) ? found[this.index ?? 0] : found;
    }
    return this.path as NodePath<Node>;
  }
}

/** Visits every node. `path.traverse` costs ten times as much, and few nodes need a path. */
export function walk(types: Types, root: Place, visit: (place: Place) => void): void {
  const { isFunction, VISITOR_KEYS } = types; // getters, and slow ones

  function descend(place: Place): void {
    visit(place);
    const { node } = place;
    const children = node as unknown as Record<string, t.Node | (t.Node | null)[] | null>;
    const owner = isFunction(node) ? place : place.owner;
    for (const key of VISITOR_KEYS[node.type] ?? []) {
      const value = children[key];
      if (Array.isArray(value)) {
        value.forEach(
          (child, index) => child && descend(new Place(child, place, owner, key, index)),
        );
      } else if (value) descend(new Place(value, place, owner, key, undefined));
    }
  }
  descend(root);
}
