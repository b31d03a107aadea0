import type { RunnerLink } from '../contract/host';
import { DEFAULTS, OPTION_RULES, withOptions } from '../contract/api/options';
import type { Declaration } from '../contract/wire/protocol';
import type { Runtime } from './runtime';
import type { Options, Scope } from '../contract/api/types';
import { checkFunction, findProblem } from '../contract/api/validation';
import { invoke } from '../run/invoke';

export async function runTest(
  runtime: Runtime,
  body: (scope: Scope) => unknown,
  options: Options = {},
): Promise<unknown> {
  checkFunction('runTest()', body);
  const problem = findProblem(options, OPTION_RULES);
  if (problem) throw new TypeError(`runTest(): ${problem}`);

  const outer = runtime.running.contexts.get()?.test;
  const isNested = outer?.isActive === true;
  const declaration: Declaration = { line: 0, usesScope: body.length > 0 || undefined };
  // Of the runner it needs only to know the timeout. Its leaks are judged when it ends.
  const runner: RunnerLink = isNested
    ? { title: outer.title }
    : runtime.linkRunner(declaration, undefined, []);
  const { onMovedOn, explainTimeout, timeoutMs, title = 'runTest' } = runner;
  const continuation = runtime.lifecycle.begin({
    declaration,
    link: { onMovedOn, explainTimeout, timeoutMs, title, key: () => declaration },
    settings: withOptions(DEFAULTS, options),
    file: '',
  });
  return await invoke(continuation, () => body(runtime.scopeOf(continuation.test)));
}
