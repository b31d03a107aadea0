/**
 * Decides how a file is rewritten, and changes nothing. analysis.ts finds the tests, comments.ts
 * reads their options, and wraps.ts lists the calls to add. The Babel plugin carries the plan out on
 * the syntax tree, and the adapters carry it out on the text.
 */
import type { types as t } from '@babel/core';
import { policyOf } from '../helpers/contract/policy';
import { RUNTIME_GLOBAL, RUNTIME_MODULES } from '../helpers/contract/wire/protocol';
import type { Declaration, FileInfo } from '../helpers/contract/wire/protocol';
import { analyzeFile, type Analysis } from './analysis';
import { readControls } from './comments';
import type { Directive } from './directives';
import { packageTypeOf, TEST_FILE } from './files';
import type { Config } from './options';
import { mayCoverTests } from './overrides';
import { sourceOf, type InputFile } from './source';
import type { TestCall } from './test-calls';
import { wrapsFor, type Wrap } from './wraps';

export interface Plan {
  /** Loaded first, so that a module which saves `setTimeout` or `Date.now` gets ours. */
  modules: string[];
  useImport: boolean;
  /** The variable that the rewritten calls go through. */
  variable: string;
  info: FileInfo;
  /** The name to declare, if code outside inline callbacks uses `scope`. */
  scopeName: string | undefined;
  /** Whether a coverage report may count the file, and so whatever is added to it. */
  isCovered: boolean;
  wraps: Wrap[];
}

/** Istanbul and Vitest leave out the statement after this, and compilers keep the comment. */
export const IGNORE_HINT = ' istanbul ignore next -- @preserve ';

const definedFields = <T extends object>(fields: T): T =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;

const unlessEmpty = <T extends object>(value: T): T | undefined =>
  Object.keys(value).length > 0 ? value : undefined;

function bodyOf({ inline }: TestCall, { returning }: Analysis): Declaration['body'] {
  if (!inline) return 'unknown';
  const { node } = inline;
  if (node.async || node.generator) return undefined;
  return node.body.type === 'BlockStatement' && !returning.has(node) ? 'sync' : 'unknown';
}

/** A wrapper may hand its callback a function of its own, which must not be taken for `done`. */
function mayPassFunction({ declarer, inline, takesFixtures }: TestCall): boolean {
  const last = inline?.node.params.at(-1);
  const asksForDone = last?.type === 'Identifier' && last.name === 'done';
  return declarer.guessed !== undefined && !declarer.step && !asksForDone && !takesFixtures;
}

function timeOf(call: TestCall, { time }: Directive, { mode }: Config): Declaration['time'] {
  if (time) return time === 'real' ? 'real' : undefined;
  if (mode === 'all') return undefined;
  return call.declarer.hook ? 'passive' : 'real';
}

/** Imports run before the file's statements, so only another import can set the zone for them. */
function zoneModule({ path, options, timeZone }: FileInfo): string {
  const info: FileInfo = { path, options: { timeZone: options?.timeZone }, timeZone };
  const code = `globalThis.${RUNTIME_GLOBAL}.v1(${JSON.stringify(info)})`;
  return `data:text/javascript,${encodeURIComponent(code)}`;
}

/** `sourceType` cannot tell this, as Babel calls every file a module by default, CommonJS too. */
function needsImport({ ast, filename, supportsImport }: InputFile, analysis: Analysis): boolean {
  if (ast.program.sourceType !== 'module') return false;
  if (analysis.hasModuleSyntax) return true;
  if (/\.[cm][jt]s$/.test(filename)) return /\.m[jt]s$/.test(filename);
  const isCommonJs = ['require', 'module', 'exports'].some((id) => analysis.scopes.usesGlobal(id));
  return !isCommonJs && (supportsImport ?? packageTypeOf(filename) === 'module');
}

export function planRewrite(file: InputFile, config: Config): Plan | undefined {
  const analysis = analyzeFile(file, config);
  if (analysis.calls.length === 0) return undefined;
  const source = sourceOf(file);
  const paths = analysis.calls.map(({ path }) => path);
  const { directiveFor, timeZone, warnings } = readControls(source, paths, file.filename);

  function declarationOf(call: TestCall): Declaration {
    const directive = directiveFor(call.path);
    const { hook, each, concurrent, around, guessed, step } = call.declarer;
    return definedFields({
      line: source.positionOf(call.path.node)?.[0] ?? 0,
      hook,
      body: bodyOf(call, analysis),
      time: timeOf(call, directive, config),
      each: each ?? (mayPassFunction(call) || undefined),
      concurrent,
      around,
      // A comment above it shows that it is a test.
      guessed: directive.time ? undefined : guessed && true,
      step,
      marked: directive.time === 'virtual' || undefined,
      usesScope: call.usesScope || undefined,
      usesTimeline: call.usesTimeline || undefined,
      options: unlessEmpty(directive.options),
    });
  }

  const mayBeCallback = ({ type }: t.Node): boolean => !type.endsWith('Literal');
  const tests = analysis.calls
    .filter(({ path }) => path.node.arguments.some(mayBeCallback))
    .map((call) => ({ call, declaration: declarationOf(call) }));
  const any = (test: (declaration: Declaration) => unknown): boolean =>
    tests.some(({ declaration }) => test(declaration));
  const isOnClock = any(({ time }) => time === undefined);
  const fileZone = timeZone ?? config.runtime.timeZone;
  const isIdle = tests.length === 0 || (!isOnClock && config.mode === 'opt-in' && !fileZone);
  if (isIdle && warnings.length === 0) return undefined;

  const usesScope = analysis.bindsScope || any(({ usesScope }) => usesScope);
  const { isAlwaysVirtual } = policyOf({ usesScope });
  // A zone holds under `VIRTUAL_TIME=off` too.
  const hasZone = fileZone ?? any(({ options }) => options?.timeZone);
  const start = config.browser || any(({ marked }) => marked) ? 'anywhere' : 'unlessOff';
  const runtime =
    RUNTIME_MODULES[isAlwaysVirtual || hasZone ? 'always' : isOnClock ? start : 'never'];
  const hasServers = config.runtime.serverClocks || any(({ options }) => options?.serverClocks);
  const modules = hasServers ? [runtime, RUNTIME_MODULES.servers] : [runtime];
  const isCovered = !TEST_FILE.test(file.filename) || mayCoverTests();
  const names = {
    file: file.uniqueName('virtualTime'),
    // A factory would count as a function in a coverage report. That is no change for a file that
    // uses an undeclared `scope`, as it cannot run without us.
    continuation: isCovered && !analysis.bindsScope ? undefined : file.uniqueName('continuation'),
    scope: config.scopeName,
  };
  const plan: Plan = {
    // `node:test` saves `process.hrtime` as it loads, to time the tests. It has to get the real one.
    modules: analysis.usesNodeTest ? ['node:test', ...modules] : modules,
    useImport: needsImport(file, analysis),
    variable: names.file,
    info: definedFields({
      path: file.filename,
      options: unlessEmpty(definedFields(config.runtime)),
      browser: config.browser || undefined,
      sharesScope: analysis.sharesScope || undefined,
      timeZone,
      warnings: unlessEmpty(warnings),
    }),
    scopeName: analysis.bindsScopeInFile ? names.scope : undefined,
    isCovered,
    wraps: wrapsFor(tests, analysis, names, source.positionOf),
  };
  if (fileZone && plan.useImport && file.supportsImport) plan.modules.push(zoneModule(plan.info));
  return plan;
}
