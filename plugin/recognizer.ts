import path from 'node:path';
import type { types as t } from '@babel/core';
import type { Config } from './options';
import {
  calledAs,
  declarerNamed,
  GLOBAL_OBJECTS,
  memberOf,
  RUNNER_MODULES,
  wrapperOf,
  type RunnerValue,
} from './runner-api';
import type { Binding, Scopes } from './scopes';
import { keyName, returnedBy, withoutWrappers } from './syntax';
import { withoutExtension } from './text-filter';
import { isFunction, Path, type CallPath } from './tree';

export interface FileLocation {
  filename: string;
  /** Where the relative paths of the options start. */
  root: string;
}

/** A relative path, or a usual alias for the project's own folders. */
const LOCAL_MODULE = /^(?:[.#]|[@~]\/)/;
const TEST_FILE = /\.(?:test|spec)\.\w+$|(?:^|[\\/])(?:__tests__|tests?|spec)[\\/]/;

/** Tells calls of a runner's `test` and hooks from look-alikes, by following bindings. */
export class Recognizer {
  usesNodeTest = false;
  private readonly resolved = new Map<Binding, RunnerValue | undefined>();
  private readonly modules: string[];

  constructor(
    private readonly config: Config,
    private readonly file: FileLocation,
    private readonly scopes: Scopes,
  ) {
    this.modules = [...RUNNER_MODULES, ...config.runnerModules];
  }

  /** By its name, or by what else it takes from a runner. */
  looksLikeTestFile(program: t.Program): boolean {
    return (
      TEST_FILE.test(path.relative(this.file.root, this.file.filename)) ||
      ['describe', 'expect'].some((name) => this.scopes.usesGlobal(name)) ||
      program.body.some(
        (each) => each.type === 'ImportDeclaration' && this.modules.includes(each.source.value),
      )
    );
  }

  calleeOf(call: CallPath): RunnerValue | undefined {
    const value = this.valueOf(call.node.callee, call);
    if (calledAs(value)?.from === 'node:test') this.usesNodeTest = true;
    return value;
  }

  private valueOf(expression: t.Node, at: Path): RunnerValue | undefined {
    const node = withoutWrappers(expression);
    switch (node.type) {
      case 'Identifier':
        return this.valueOfName(node.name, at);
      case 'MemberExpression': {
        const name = keyName(node.property, node.computed);
        if (name === undefined) return undefined;
        const object = this.valueOf(node.object, at);
        // A compiler turns an imported name into a member of the module.
        if (object && this.config.testNames.includes(name)) return wrapperOf({ is: 'declarer' });
        return memberOf(object, name);
      }
      case 'CallExpression':
        return this.loadedModule(node, at) ?? this.madeBy(node.callee, at);
      case 'ImportExpression':
        return this.moduleNamed(node.source);
      case 'TaggedTemplateExpression':
        return this.madeBy(node.tag, at);
      case 'AwaitExpression':
        return this.valueOf(node.argument, at);
      case 'ConditionalExpression':
        return this.valueOf(node.consequent, at) ?? this.valueOf(node.alternate, at);
      case 'LogicalExpression':
        return this.valueOf(node.left, at) ?? this.valueOf(node.right, at);
      default:
        return undefined;
    }
  }

  /** `const itIf = (condition) => (condition ? it : it.skip)` */
  private valueOfFunction(at: Path<t.Function>): RunnerValue | undefined {
    for (const returned of returnedBy(at.node)) {
      const makes = this.valueOf(returned, at);
      if (makes?.is === 'declarer') return { is: 'factory', makes };
    }
    return undefined;
  }

  private madeBy(callee: t.Node, at: Path): RunnerValue | undefined {
    const value = this.valueOf(callee, at);
    return value?.is === 'factory' ? value.makes : undefined;
  }

  private loadedModule(call: t.CallExpression, at: Path): RunnerValue | undefined {
    const { callee } = call;
    const loads =
      callee.type === 'Import' ||
      (callee.type === 'Identifier' && callee.name === 'require' && !this.isOwnRequire(at));
    return loads ? this.moduleNamed(call.arguments[0]) : undefined;
  }

  /** `const require = createRequire(…)` still loads modules; a parameter of that name may not. */
  private isOwnRequire(at: Path): boolean {
    const binding = this.scopes.bindingOf('require', at);
    return binding !== undefined && !binding.declaration.is('VariableDeclarator');
  }

  private moduleNamed(source: t.Node | undefined): RunnerValue | undefined {
    if (source?.type !== 'StringLiteral') return undefined;
    const from = source.value;
    const locate = (base: string, id: string): string => withoutExtension(path.resolve(base, id));
    const known = from.startsWith('.')
      ? this.modules.some(
          (id) =>
            id === from ||
            locate(this.file.root, id) === locate(path.dirname(this.file.filename), from),
        )
      : this.modules.includes(from);
    if (known) return { is: 'module', from };
    return { is: LOCAL_MODULE.test(from) ? 'local' : 'foreign' };
  }

  private valueOfName(name: string, at: Path): RunnerValue | undefined {
    if (this.config.testNames.includes(name)) return wrapperOf({ is: 'declarer' });
    const binding = this.scopes.bindingOf(name, at);
    if (!binding) return GLOBAL_OBJECTS.includes(name) ? { is: 'global' } : declarerNamed(name);
    if (!this.resolved.has(binding)) {
      // This ends the search in `var a = b, b = a`.
      this.resolved.set(binding, undefined);
      if (binding.isConstant) this.resolved.set(binding, this.valueOfBinding(binding));
    }
    return this.resolved.get(binding);
  }

  private valueOfBinding({ identifier, declaration: at }: Binding): RunnerValue | undefined {
    const { node, parent } = at;
    if (at.key === 'params') return this.contextOf(at);
    if (parent?.is('ImportDeclaration')) {
      const module = this.moduleNamed(parent.node.source);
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
    if (at.is('FunctionDeclaration')) return this.valueOfFunction(at);
    if (node.type !== 'VariableDeclarator' || !node.init) return undefined;
    if (isFunction(node.init)) return this.valueOfFunction(new Path(node.init, at, 'init'));

    const value = this.valueOf(node.init, at);
    if (node.id.type === 'Identifier') return value;
    if (node.id.type !== 'ObjectPattern') return undefined;
    for (const property of node.id.properties) {
      if (property.type === 'ObjectProperty' && property.value === identifier.node) {
        return memberOf(value, keyName(property.key, property.computed) ?? '');
      }
    }
    return undefined;
  }

  /** The first parameter of a `node:test` callback declares subtests and hooks. */
  private contextOf(parameter: Path): RunnerValue | undefined {
    const call = parameter.parent?.parent;
    const isContext = parameter.index === 0 && parameter.node.type === 'Identifier';
    const from = isContext && call?.is('CallExpression') && calledAs(this.calleeOf(call))?.from;
    return from === 'node:test' ? { is: 'context', from } : undefined;
  }
}
