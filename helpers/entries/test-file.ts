import type { RunnerLink } from '../contract/host';
import { DEFAULTS, withOptions, type Settings } from '../contract/api/options';
import type {
  Callback,
  CallbackFactory,
  Continuation,
  FileInfo,
  HookKind,
  Declaration,
  TestFile,
} from '../contract/wire/protocol';
import { runAround, type Phases } from './around';
import { wrapFixtures } from './fixtures';
import { endLibraryTest, runStep } from './library-tests';
import type { Runtime } from './runtime';
import type { Scope } from '../contract/api/types';
import { invoke, invokeGenerator, invokeWithDone } from '../run/invoke';

const UNWATCHED: Continuation = { suspendAt: (_line, _column, value) => value };

const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
const isFunction = (value: unknown): value is Callback => typeof value === 'function';
const isMacro = (value: unknown): value is { exec: Callback } =>
  tagOf(value) === 'Object' && isFunction((value as { exec?: unknown }).exec);

function takesDone(
  declaration: Declaration,
  link: RunnerLink,
  declared: number,
  args: unknown[],
): boolean {
  const last = args.at(-1);
  if (link.neverDone || declared === 0 || declared < args.length || !isFunction(last)) return false;
  if (!declaration.each) return true;
  // A table may hold a function of that name too. The runner passes its own only if asked for one.
  const isAsked = isFunction(link.testCallback)
    ? link.testCallback.length > 0
    : !declaration.concurrent;
  return isAsked && last.name === 'done';
}

const isInTest = (runtime: Runtime | undefined): boolean =>
  runtime?.running.contexts.get()?.test.isActive === true;

/** Vitest hands no task to a fixture that serves a whole file or worker. */
const servesOneTest = (args: unknown[]): boolean => args.some((value) => 'task' in Object(value));

const DECLARATION = Symbol('declaration');

const declarationOf = (callback: unknown): Declaration | undefined =>
  isFunction(callback) ? (callback as { [DECLARATION]?: Declaration })[DECLARATION] : undefined;

/** Runners read a callback's length, name and even its source, so the wrapper shows the original's. */
function disguise(wrapper: Callback, original: Callback, declaration: Declaration): Callback {
  // Redefining a property of a function is slow, and most callbacks need neither.
  if (original.length > 0) Object.defineProperty(wrapper, 'length', { value: original.length });
  if (original.name) Object.defineProperty(wrapper, 'name', { value: original.name });
  return Object.assign(wrapper, original, {
    [DECLARATION]: declaration,
    toString: () => original.toString(),
  });
}

/** What a rewritten file calls. */
export class RewrittenFile implements TestFile {
  private readonly settings: Settings;

  constructor(
    /** There is none while every file so far stays on real timers. */
    private readonly startedRuntime: () => Runtime | undefined,
    readonly scope: Scope,
    private readonly info: FileInfo,
    /** Runs a callback while there is no runtime. */
    private readonly runUnwatched: (declaration: Declaration, run: () => unknown) => unknown = (
      _declaration,
      run,
    ) => run(),
  ) {
    this.settings = withOptions(DEFAULTS, info.options);
  }

  suspendAt<T>(line: number, column: number, value: T): T {
    const continuation = this.startedRuntime()?.running.current()?.continuation;
    return continuation?.call.file === this.info.path
      ? continuation.suspendAt(line, column, value)
      : value;
  }

  callback(declaration: Declaration, factory: CallbackFactory): Callback {
    if (declaration.around) return this.around(declaration, factory(this, this.scope), 0);
    if (declaration.guessed && isInTest(this.startedRuntime())) return factory(this, this.scope);
    if (!declaration.hook) return this.onClock(declaration, factory);
    // A hook that a test adds, as by `onTestFinished`, follows that test's comment.
    const isReal = this.startedRuntime()?.running.current()?.mode === 'real';
    const hook: Declaration = isReal ? { ...declaration, time: 'real' } : declaration;
    return this.onClock(hook, factory, (result, args) => this.withCleanUp(hook, result, args));
  }

  wrap(declaration: Declaration, callback: Callback): Callback {
    if (!declaration.step) return this.callback(declaration, () => callback);
    const { startedRuntime, info } = this;
    const settings = withOptions(this.settings, declaration.options);
    const call = { declaration, settings, file: info.path, body: declaration.body };
    const wrapper: Callback = function (...args) {
      const runtime = startedRuntime();
      const step = (): unknown => callback.apply(this, args);
      if (!runtime) return step();
      return runStep(runtime, call, () => runtime.linkRunner(declaration, this, args), step);
    };
    return disguise(wrapper, callback, declaration);
  }

  /** Vitest calls a function that a hook returns, to clean up. */
  private withCleanUp(declaration: Declaration, result: unknown, args: unknown[]): unknown {
    if (result instanceof Promise) {
      return result.then((value: unknown) =>
        isFunction(value) ? this.withCleanUp(declaration, value, args) : value,
      );
    }
    if (!isFunction(result)) return result;
    return (...own: unknown[]) => this.phasesOf(declaration, args).tearDown(() => result(...own));
  }

  private onClock(
    declaration: Declaration,
    factory: CallbackFactory,
    onResult?: (result: unknown, args: unknown[]) => unknown,
  ): Callback {
    const { startedRuntime, runUnwatched, info, scope: ambientScope } = this;
    const original = factory(UNWATCHED, this.scope);
    const tag = tagOf(original);
    const settings = withOptions(this.settings, declaration.options);
    const body = tag === 'Function' ? declaration.body : undefined;

    function call(self: unknown, args: unknown[]): unknown {
      const runtime = startedRuntime();
      if (!runtime) return runUnwatched(declaration, () => original.apply(self, args));
      // The wrapper has declared a test of its own, which is on the clock already.
      if (declaration.guessed && isInTest(runtime)) return original.apply(self, args);

      const link = runtime.linkRunner(declaration, self, args);
      endLibraryTest(link);
      const hasDone = takesDone(declaration, link, original.length, args);
      const continuation = runtime.lifecycle.begin({
        declaration,
        testDeclaration: declarationOf(link.testCallback),
        link,
        settings,
        file: info.path,
        body: hasDone ? undefined : body,
      });
      // Most callbacks take no scope, and should not pay for one.
      const scope = factory.length > 1 ? runtime.scopeOf(continuation.test) : ambientScope;
      const callback = factory(continuation, scope);
      if (hasDone) {
        return invokeWithDone(continuation, args.at(-1) as Callback, (done) =>
          callback.call(self, ...args.slice(0, -1), done),
        );
      }
      const run = tag === 'GeneratorFunction' ? invokeGenerator : invoke;
      const result = run(continuation, () => callback.apply(self, args));
      return onResult ? onResult(result, args) : result;
    }

    const wrapper: Callback =
      tag === 'GeneratorFunction'
        ? function* (...args) {
            return yield* call(this, args) as Generator<unknown, unknown>;
          }
        : function (...args) {
            return call(this, args);
          };
    return disguise(wrapper, original, declaration);
  }

  among(declaration: Declaration, ...args: unknown[]): unknown[] {
    let index = args.findIndex((value) => isFunction(value) || isMacro(value));
    // Jest and Vitest take a function or class for a title.
    if (!declaration.hook && index === 0 && isFunction(args[0]) && isFunction(args[1])) index = 1;

    const wrap = (callback: Callback): Callback =>
      declarationOf(callback) ? callback : this.wrap(declaration, callback);
    const target = args[index];
    if (isFunction(target)) args[index] = wrap(target);
    else if (isMacro(target)) args[index] = { ...target, exec: wrap(target.exec) };
    return args;
  }

  fixtures(declaration: Declaration, ...args: unknown[]): unknown[] {
    return wrapFixtures(args, {
      using: (fixture) => this.around(declaration, fixture, 1),
      returning: (fixture) => {
        const wrapper: Callback = (context, tools) => {
          const { setUp, tearDown } = this.phasesOf(declaration, [context]);
          const { onCleanup } = Object(tools) as { onCleanup?: Callback };
          if (!onCleanup) return fixture(context, tools);
          const onClock = (cleanUp: Callback): unknown => onCleanup(() => tearDown(cleanUp));
          return setUp(() => fixture(context, { ...(tools as object), onCleanup: onClock }));
        };
        return disguise(wrapper, fixture, declaration);
      },
    });
  }

  /** Wraps a hook whose argument at `useAt` runs the test. */
  private around(declaration: Declaration, hook: Callback, useAt: number): Callback {
    const phasesOf = (args: unknown[]): Phases => this.phasesOf(declaration, args);
    const wrapper: Callback = function (...args) {
      const use = args[useAt];
      if (!isFunction(use)) return hook.apply(this, args);
      return runAround(phasesOf(args), use, (own) => hook.apply(this, args.with(useAt, own)));
    };
    return disguise(wrapper, hook, declaration);
  }

  /** `args` are the runner's, which tell for which test the phases run. */
  private phasesOf(declaration: Declaration, args: unknown[]): Phases {
    const isEach = declaration.hook === 'beforeEach' && servesOneTest(args);
    const plain = { ...declaration, around: undefined, guessed: undefined };
    const phase = (hook: HookKind) => (body: () => unknown) =>
      this.onClock({ ...plain, hook: isEach ? hook : 'suite' }, () => () => body())(...args);
    return {
      setUp: phase('beforeEach'),
      tearDown: phase('afterEach'),
      outsideTest: (body) => {
        const time = this.startedRuntime()?.time;
        return time ? time.outsideTest(body) : body();
      },
    };
  }
}
