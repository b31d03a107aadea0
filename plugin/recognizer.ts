import { isBuiltin } from 'node:module';
import path from 'node:path';
import type { types as t } from '@babel/core';
import { TEST_FILE, withoutExtension } from './files';
import type { Config } from './options';
import { isUnderVitest } from './overrides';
import {
  calledAs,
  declarerNamed,
  GLOBAL_OBJECTS,
  memberOf,
  RUNNER_MODULES,
  stepNamed,
  wrapperOf,
  type RunnerValue,
} from './runner-api';
import type { Binding, Scopes } from './scopes';
import type { InputFile } from './source';
import { keyName, returnedBy, withoutWrappers } from './syntax';
import { isFunction, Path, type CallPath } from './tree';

/** A relative path, or a usual alias for the project's own folders. */
const LOCAL_MODULE = /^(?:[.#]|[@~]\/)/;
const TEST_PATH = /(?:^|[\\/])(?:__tests__|tests?|spec)[\\/]|\.steps\.\w+$/;
/** This package, and runners whose tests stay on real timers unless the options list them. */
const NO_LIBRARY =
  /^(?:bun:|(?:babel-plugin-virtual-time|@playwright|@cucumber|k6|qunit|tape?|uvu)(?:$|\/))/;
const LIBRARY: RunnerValue = { is: 'library' };

/** What `name` stands for after `target = value`, where the target may be a destructuring pattern. */
function partOf(
  value: RunnerValue | undefined,
  target: t.Node,
  name: Path,
): RunnerValue | undefined {
  if (target === name.node) return value;
  const { parent } = name;
  const isField = parent?.is('ObjectProperty') && parent.parent?.node === target;
  return isField
    ? memberOf(value, keyName(parent.node.key, parent.node.computed) ?? '')
    : undefined;
}

/** Tells calls of a runner's `test` and hooks from look-alikes, by following bindings. */
export class Recognizer {
  usesNodeTest = false;
  private readonly resolved = new Map<Binding, RunnerValue | undefined>();
  private readonly modules: string[];

  constructor(
    private readonly config: Config,
    private readonly file: InputFile,
    private readonly scopes: Scopes,
  ) {
    this.modules = [...RUNNER_MODULES, ...config.runnerModules];
  }

  /** Judges by the file's path, and by whether it uses anything else of a runner's. */
  looksLikeTestFile(): boolean {
    return (
      TEST_FILE.test(this.file.filename) ||
      TEST_PATH.test(path.relative(this.file.root, this.file.filename)) ||
      ['describe', 'expect'].some((name) => this.scopes.usesGlobal(name)) ||
      this.file.ast.program.body.some(
        (each) => each.type === 'ImportDeclaration' && this.modules.includes(each.source.value),
      )
    );
  }

  calleeOf(call: CallPath): RunnerValue | undefined {
    const value = this.valueOf(call.node.callee, call);
    if (calledAs(value)?.from === 'node:test') this.usesNodeTest = true;
    return value;
  }

  /** What an expression stands for, if it leads back to a runner or a library. */
  private valueOf(expression: t.Node, at: Path): RunnerValue | undefined {
    const node = withoutWrappers(expression);
    switch (node.type) {
      case 'Identifier':
        return this.valueOfName(node.name, at);
      case 'MemberExpression': {
        const name = keyName(node.property, node.computed);
        if (name === undefined) return undefined;
        // Tests inside a source file must not bring our runtime into the application's own build.
        const isInSource = node.object.type === 'MetaProperty' && name === 'vitest';
        if (isInSource && isUnderVitest()) return { is: 'module', from: 'vitest' };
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

  /** A function may return a test function: `(condition) => (condition ? it : it.skip)`. */
  private valueOfFunction(at: Path<t.Function>): RunnerValue | undefined {
    for (const returned of returnedBy(at.node)) {
      const makes = this.valueOf(returned, at);
      if (makes?.is === 'declarer') return { is: 'factory', makes };
    }
    return undefined;
  }

  /** What a call of `callee` returns. */
  private madeBy(callee: t.Node, at: Path): RunnerValue | undefined {
    const value = this.valueOf(callee, at);
    if (value?.is === 'library') return value;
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
    if (LOCAL_MODULE.test(from)) return { is: 'local' };
    return isBuiltin(from) || NO_LIBRARY.test(from) ? undefined : LIBRARY;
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
    if (at.key === 'params') {
      return partOf(this.passedTo(at), node, identifier) ?? stepNamed(identifier.node.name);
    }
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
    // What a library makes, as in `app = express()`, declares no tests unless it is named like that.
    const init = withoutWrappers(
      node.init.type === 'AwaitExpression' ? node.init.argument : node.init,
    );
    const isMade =
      value?.is === 'library' && init.type === 'CallExpression' && !this.loadedModule(init, at);
    if (isMade && !declarerNamed(identifier.node.name)) return undefined;
    return partOf(value, node.id, identifier);
  }

  /** A runner passes its callback a context first. A library may pass more functions of its own. */
  private passedTo(parameter: Path): RunnerValue | undefined {
    const call = parameter.parent?.key === 'arguments' ? parameter.parent.parent : undefined;
    const declarer = call?.is('CallExpression') ? calledAs(this.calleeOf(call)) : undefined;
    if (declarer?.step) return LIBRARY;
    return declarer && parameter.index === 0 ? { is: 'context', from: declarer.from } : undefined;
  }
}
