import path from 'node:path';
import type { NodePath, types as t } from '@babel/core';
import type { Config } from './options';
import {
  calledAs,
  declarerNamed,
  GLOBAL_NAMES,
  GLOBAL_OBJECTS,
  memberOf,
  RUNNER_MODULES,
  wrapperOf,
  type RunnerValue,
} from './runner-api';
import {
  keyName,
  returnedBy,
  userBinding,
  withoutWrappers,
  type Binding,
  type Scope,
} from './syntax';
import { mayHoldTests, withoutExtension } from './text-filter';

/** A relative path, or a usual alias for the project's own folders. */
const LOCAL_MODULE = /^(?:[.#]|[@~]\/)/;
const TEST_FILE = /\.(?:test|spec)\.\w+$|(?:^|[\\/])(?:__tests__|tests?|spec)[\\/]/;

/** Tells calls of a runner's `test` and hooks from look-alikes, by following bindings. */
export class Recognizer {
  /** `node:test` has to be loaded before the clock; see `injectRuntime`. */
  usesNodeTest = false;
  private readonly resolved = new Map<Binding, RunnerValue | undefined>();
  private readonly modules: string[];

  constructor(
    private readonly config: Config,
    private readonly filename: string,
    private readonly root: string,
  ) {
    this.modules = [...RUNNER_MODULES, ...config.runnerModules];
  }

  /** Spares most source files a traversal. */
  mayFindTests(program: NodePath<t.Program>, code: string): boolean {
    if (GLOBAL_NAMES.some((name) => program.scope.hasGlobal(name))) return true;
    // A transform that starts from an AST may come without its text.
    return !code || mayHoldTests(code, this.config);
  }

  /** By its name, or by what else it takes from a runner. */
  looksLikeTestFile({ node, scope }: NodePath<t.Program>): boolean {
    return (
      TEST_FILE.test(path.relative(this.root, this.filename)) ||
      ['describe', 'expect'].some((name) => scope.hasGlobal(name)) ||
      node.body.some(
        (each) => each.type === 'ImportDeclaration' && this.modules.includes(each.source.value),
      )
    );
  }

  calleeOf(call: t.CallExpression, scope: Scope): RunnerValue | undefined {
    const value = this.valueOf(call.callee, scope);
    if (calledAs(value)?.from === 'node:test') this.usesNodeTest = true;
    return value;
  }

  private valueOf(expression: t.Node, scope: Scope): RunnerValue | undefined {
    const node = withoutWrappers(expression);
    switch (node.type) {
      case 'Identifier':
        return this.valueOfName(node.name, scope);
      case 'MemberExpression': {
        const name = keyName(node.property, node.computed);
        if (name === undefined) return undefined;
        const object = this.valueOf(node.object, scope);
        // A compiler turns an imported name into a member of the module.
        if (object && this.config.testNames.includes(name)) return wrapperOf({ is: 'declarer' });
        return memberOf(object, name);
      }
      case 'CallExpression':
        return this.loadedModule(node, scope) ?? this.madeBy(node.callee, scope);
      case 'ImportExpression':
        return this.moduleNamed(node.source);
      case 'TaggedTemplateExpression':
        return this.madeBy(node.tag, scope);
      case 'AwaitExpression':
        return this.valueOf(node.argument, scope);
      case 'ConditionalExpression':
        return this.valueOf(node.consequent, scope) ?? this.valueOf(node.alternate, scope);
      case 'LogicalExpression':
        return this.valueOf(node.left, scope) ?? this.valueOf(node.right, scope);
      default:
        return undefined;
    }
  }

  /** `const itIf = (condition) => (condition ? it : it.skip)` */
  private valueOfFunction(path: NodePath<t.Function>): RunnerValue | undefined {
    for (const returned of returnedBy(path.node)) {
      const makes = this.valueOf(returned, path.scope);
      if (makes?.is === 'declarer') return { is: 'factory', makes };
    }
    return undefined;
  }

  private madeBy(callee: t.Node, scope: Scope): RunnerValue | undefined {
    const value = this.valueOf(callee, scope);
    return value?.is === 'factory' ? value.makes : undefined;
  }

  private loadedModule(call: t.CallExpression, scope: Scope): RunnerValue | undefined {
    const { callee } = call;
    const loads =
      callee.type === 'Import' ||
      (callee.type === 'Identifier' && callee.name === 'require' && !this.isOwnRequire(scope));
    return loads ? this.moduleNamed(call.arguments[0]) : undefined;
  }

  /** `const require = createRequire(…)` still loads modules; a parameter of that name may not. */
  private isOwnRequire(scope: Scope): boolean {
    const binding = userBinding(scope, 'require');
    return binding !== undefined && !binding.path.isVariableDeclarator();
  }

  private moduleNamed(source: t.Node | undefined): RunnerValue | undefined {
    if (source?.type !== 'StringLiteral') return undefined;
    const from = source.value;
    const locate = (base: string, id: string): string => withoutExtension(path.resolve(base, id));
    const known = from.startsWith('.')
      ? this.modules.some(
          (id) =>
            id === from || locate(this.root, id) === locate(path.dirname(this.filename), from),
        )
      : this.modules.includes(from);
    if (known) return { is: 'module', from };
    return { is: LOCAL_MODULE.test(from) ? 'local' : 'foreign' };
  }

  private valueOfName(name: string, scope: Scope): RunnerValue | undefined {
    if (this.config.testNames.includes(name)) return wrapperOf({ is: 'declarer' });
    const binding = userBinding(scope, name);
    if (!binding) return GLOBAL_OBJECTS.includes(name) ? { is: 'global' } : declarerNamed(name);
    if (!this.resolved.has(binding)) {
      this.resolved.set(binding, undefined); // ends the search in `var a = b, b = a`
      const isFixed = binding.constant || binding.kind === 'module';
      if (isFixed) this.resolved.set(binding, this.valueOfBinding(binding));
    }
    return this.resolved.get(binding);
  }

  private valueOfBinding(binding: Binding): RunnerValue | undefined {
    const { node, parent, scope } = binding.path;
    if (binding.kind === 'param') return this.contextOf(binding.path);
    if (parent.type === 'ImportDeclaration') {
      const module = this.moduleNamed(parent.source);
      if (node.type === 'ImportDefaultSpecifier' && module?.is === 'local') {
        return memberOf(module, node.local.name);
      }
      if (node.type !== 'ImportSpecifier') return module;
      return memberOf(module, keyName(node.imported, false) ?? '');
    }
    if (node.type === 'TSImportEqualsDeclaration') {
      const reference = node.moduleReference;
      const isModule = reference.type === 'TSExternalModuleReference';
      return isModule ? this.moduleNamed(reference.expression) : undefined;
    }
    if (binding.path.isFunctionDeclaration()) return this.valueOfFunction(binding.path);
    if (node.type !== 'VariableDeclarator' || !node.init) return undefined;
    if (/FunctionExpression$/.test(node.init.type)) {
      return this.valueOfFunction(binding.path.get('init') as NodePath<t.Function>);
    }

    const value = this.valueOf(node.init, scope);
    if (node.id.type === 'Identifier') return value;
    if (node.id.type !== 'ObjectPattern') return undefined;
    for (const property of node.id.properties) {
      if (property.type === 'ObjectProperty' && property.value === binding.identifier) {
        return memberOf(value, keyName(property.key, property.computed) ?? '');
      }
    }
    return undefined;
  }

  /** The first parameter of a `node:test` callback declares subtests and hooks. */
  private contextOf(parameter: NodePath): RunnerValue | undefined {
    const call = parameter.parentPath?.parentPath;
    if (parameter.key !== 0 || !parameter.isIdentifier() || !call?.isCallExpression()) {
      return undefined;
    }
    const from = calledAs(this.calleeOf(call.node, call.scope))?.from;
    return from === 'node:test' ? { is: 'context', from } : undefined;
  }
}
