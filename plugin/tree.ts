/**
 * A syntax tree with links to parents. With scopes.ts it stands in for `@babel/traverse`, which
 * takes several times as long to load as the parser does.
 */
import type { types as t } from '@babel/core';

/** A node, and where it stands in the tree. */
export class Path<Node extends t.Node = t.Node> {
  /** The nearest function around it. */
  readonly owner: Path | undefined;

  constructor(
    readonly node: Node,
    readonly parent?: Path,
    /** The property of the parent that holds it. */
    readonly key = '',
    readonly index?: number,
  ) {
    this.owner = parent && isFunction(parent.node) ? parent : parent?.owner;
  }

  is<Type extends t.Node['type']>(type: Type): this is Path<Extract<t.Node, { type: Type }>> {
    return this.node.type === type;
  }

  findParent(test: (path: Path) => boolean): Path | undefined {
    return this.parent && (test(this.parent) ? this.parent : this.parent.findParent(test));
  }

  /** From the outermost statement down to this node. */
  ancestry(): t.Node[] {
    return this.parent ? [...this.parent.ancestry(), this.node] : [];
  }
}

export type CallPath = Path<t.CallExpression>;

export const isFunction = (node: t.Node): node is t.Function => 'params' in node && 'body' in node;

const NOT_CODE = /^(?:_|loc$|extra$|implements$)|Comments$|^(?:type|return|superType)[A-Z]/;
const TYPE_DECLARATION = /^(?:TS)?(?:Declare|Interface|TypeAlias|OpaqueType|IndexSignature)/;

/** Types do not count, nor does `declare const scope`, which only describes a global. */
function isCode(value: unknown): value is t.Node {
  const { type, declare } = (value ?? {}) as { type?: unknown; declare?: boolean };
  return typeof type === 'string' && !declare && !TYPE_DECLARATION.test(type);
}

/** Lists every node that runs, each before those inside it. */
export function pathsIn(program: t.Program): Path[] {
  const paths: Path[] = [];
  function visit(path: Path): void {
    paths.push(path);
    const fields = path.node as unknown as Record<string, unknown>;
    for (const key of Object.keys(fields)) {
      const value = fields[key];
      if (!value || typeof value !== 'object' || key === 'loc' || NOT_CODE.test(key)) continue;
      if (Array.isArray(value)) {
        value.forEach((child, index) => isCode(child) && visit(new Path(child, path, key, index)));
      } else if (isCode(value)) visit(new Path(value, path, key));
    }
  }
  visit(new Path(program));
  return paths;
}
