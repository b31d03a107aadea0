/** Finds the declaration that each name in a file refers to. */
import type { types as t } from '@babel/core';
import { isFunction, type Path } from './tree';

export interface Binding {
  identifier: Path<t.Identifier>;
  /** The declarator, import specifier, function, class or parameter. */
  declaration: Path;
  isConstant: boolean;
}

const FUNCTION_LEVEL = /^(?:Program|StaticBlock|TSModuleBlock)$/;
const BLOCK_LEVEL = /^(?:Block|For\w*|Switch)Statement$|^CatchClause$/;
const PATTERN = /^(?:(?:Array|Object|Assignment)Pattern|RestElement|TSParameterProperty)$/;
const PLAIN_NAME_KEYS = new Set(['key', 'property', 'label', 'meta', 'imported', 'exported']);

const holdsVars = ({ node }: Path): boolean => isFunction(node) || FUNCTION_LEVEL.test(node.type);
const holdsLets = (path: Path): boolean => holdsVars(path) || BLOCK_LEVEL.test(path.node.type);

/** Not every identifier is a variable: a property, a label and the `a` in `export { a } from` are not. */
function isVariable({ key, parent }: Path): boolean {
  if (!parent || parent.is('PrivateName')) return false;
  if (parent.is('TSEnumMember')) return key !== 'id';
  if (parent.parent?.is('ExportNamedDeclaration') && parent.parent.node.source) return false;
  return !PLAIN_NAME_KEYS.has(key) || ('computed' in parent.node && parent.node.computed === true);
}

/** The whole of the destructuring pattern that gives this name a value, or else the name itself. */
function targetOf(path: Path): Path {
  const { parent, key } = path;
  if (!parent || key === 'right' || key === 'key' || key === 'decorators') return path;
  const isInPattern = PATTERN.test(parent.node.type) || parent.parent?.is('ObjectPattern');
  return isInPattern ? targetOf(parent) : path;
}

/** The node within which a target's names are declared, if it declares them. */
function scopeOf({ key, parent }: Path): Path | undefined {
  if (key === 'params' || key === 'param') return parent;
  if (key !== 'id' && !(key === 'local' && parent?.node.type.startsWith('Import'))) return;
  if (parent?.node.type.endsWith('Expression')) return parent;
  const statement = parent?.parent?.node;
  const isVar = statement?.type === 'VariableDeclaration' && statement.kind === 'var';
  return parent?.findParent(isVar ? holdsVars : holdsLets);
}

function isAssigned({ key, parent }: Path): boolean {
  const type = parent?.node.type ?? '';
  return type === 'UpdateExpression' || (key === 'left' && /^(?:AssignmentE|For)/.test(type));
}

export class Scopes {
  private readonly declared = new Map<t.Node, Map<string, Binding>>();
  private readonly uses = new Map<string, Path<t.Identifier>[]>();
  private readonly assignedGlobals = new Set<string>();

  constructor(paths: Path[]) {
    const assigned: Path<t.Identifier>[] = [];
    for (const path of paths) {
      if (!path.is('Identifier') || !isVariable(path)) continue;
      const target = targetOf(path);
      const scope = scopeOf(target);
      const { name } = path.node;
      if (scope)
        this.declare(scope.node, path, (target.key !== 'params' && target.parent) || target);
      else if (isAssigned(target)) assigned.push(path);
      else if (!this.uses.get(name)?.push(path)) this.uses.set(name, [path]);
    }
    for (const path of assigned) {
      const binding = this.bindingOf(path.node.name, path);
      if (binding) binding.isConstant = false;
      else this.assignedGlobals.add(path.node.name);
    }
  }

  bindingOf(name: string, at: Path): Binding | undefined {
    for (let path: Path | undefined = at; path; path = path.parent) {
      const binding = this.declared.get(path.node)?.get(name);
      if (binding) return binding;
    }
    return undefined;
  }

  /** Everywhere that a variable of this name is read, whichever one it is. */
  readsOf(name: string): Path<t.Identifier>[] {
    return this.uses.get(name) ?? [];
  }

  /** Everywhere that a name from this declaration is read. */
  readsOfDeclaration(declaration: Path): Path[] {
    const bindings = [...this.declared.values()].flatMap((scope) => [...scope]);
    return bindings
      .filter(([, binding]) => binding.declaration === declaration)
      .flatMap(([name, binding]) =>
        this.readsOf(name).filter((read) => this.bindingOf(name, read) === binding),
      );
  }

  usesGlobal(name: string): boolean {
    return this.readsOf(name).some((path) => !this.bindingOf(name, path));
  }

  assignsGlobal(name: string): boolean {
    return this.assignedGlobals.has(name);
  }

  private declare(scope: t.Node, identifier: Path<t.Identifier>, declaration: Path): void {
    const bindings = this.declared.get(scope) ?? new Map<string, Binding>();
    const earlier = bindings.get(identifier.node.name);
    if (earlier) earlier.isConstant = false;
    else bindings.set(identifier.node.name, { identifier, declaration, isConstant: true });
    this.declared.set(scope, bindings);
  }
}
