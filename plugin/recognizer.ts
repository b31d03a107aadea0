import path from 'node:path';
import type { NodePath, types as t } from '@babel/core';
import type { Config } from './options';
import {
  calledAs,
  declarerNamed,
  GLOBAL_NAMES,
  memberOf,
  RUNNER_MODULES,
  type Declarer,
  type RunnerValue,
} from './runner-api';
import { keyName, userBinding, withoutWrappers, type Binding, type Scope } from './syntax';
import { mayNameRunner, withoutExtension } from './text-filter';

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
    return !code || mayNameRunner(code, this.config);
  }

  declarerOf(call: NodePath<t.CallExpression>): Declarer | undefined {
    const declarer = calledAs(this.valueOf(call.node.callee, call.scope));
    if (declarer?.from === 'node:test') this.usesNodeTest = true;
    return declarer;
  }

  private valueOf(expression: t.Node, scope: Scope): RunnerValue | undefined {
    const node = withoutWrappers(expression);
    switch (node.type) {
      case 'Identifier':
        return this.valueOfName(node.name, scope);
      case 'MemberExpression': {
        const name = keyName(node.property, node.computed);
        return name === undefined ? undefined : memberOf(this.valueOf(node.object, scope), name);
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
      default:
        return undefined;
    }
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
    return known ? { is: 'module', from } : undefined;
  }

  private valueOfName(name: string, scope: Scope): RunnerValue | undefined {
    if (this.config.testNames.includes(name)) return declarerNamed('test');
    const binding = userBinding(scope, name);
    if (!binding) return declarerNamed(name);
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
      if (node.type !== 'ImportSpecifier') return module;
      return memberOf(module, keyName(node.imported, false) ?? '');
    }
    if (node.type === 'TSImportEqualsDeclaration') {
      const reference = node.moduleReference;
      const isModule = reference.type === 'TSExternalModuleReference';
      return isModule ? this.moduleNamed(reference.expression) : undefined;
    }
    if (node.type !== 'VariableDeclarator' || !node.init) return undefined;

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
    const from = this.declarerOf(call)?.from;
    return from === 'node:test' ? { is: 'context', from } : undefined;
  }
}
