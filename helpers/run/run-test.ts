import type { RunnerLink } from '../contract/host';
import { DEFAULTS, OPTION_RULES, withOptions } from '../contract/options';
import type { Site } from '../contract/protocol';
import type { Runtime } from '../runtime';
import type { Options, Scope } from '../contract/types';
import { checkFunction, findProblem } from '../contract/validation';
import { invoke } from './invoke';

export async function runTest(
  runtime: Runtime,
  body: (scope: Scope) => unknown,
  options: Options = {},
): Promise<unknown> {
  checkFunction('runTest()', body);
  const problem = findProblem(options, OPTION_RULES);
  if (problem) throw new TypeError(`runTest(): ${problem}`);

  const outer = runtime.tests.contexts.get()?.test;
  const isNested = outer?.isActive === true;
  const site: Site = { line: 0, usesScope: body.length > 0 || undefined };
  // Of the runner it needs only to hear of a timeout. Its leaks are judged when it ends.
  const runner = isNested ? { title: outer.title } : runtime.host.linkRunner(site, undefined, []);
  const { onMovedOn, explainTimeout, title = 'runTest' }: RunnerLink = runner;
  const continuation = runtime.begin({
    site,
    link: { onMovedOn, explainTimeout, title, key: () => site },
    settings: withOptions(DEFAULTS, options),
    file: '',
  });
  return await invoke(continuation, () => body(continuation.test.scope));
}
