import type { RunnerLink } from '../contract/host';
import { policyOf, type Policy } from '../contract/policy';
import type { Settings } from '../contract/api/options';
import type { Declaration } from '../contract/wire/protocol';
import type { Mode } from '../driver/pace';

/** One call of a test's or hook's callback by the runner. */
export interface Call {
  declaration: Declaration;
  /** For a hook: the declaration of the test that it runs for, where the runner tells. */
  testDeclaration?: Declaration;
  link: RunnerLink;
  settings: Settings;
  file: string;
  /** Absent if it is sure to be asynchronous. */
  body?: Declaration['body'];
}

/** `off`: only tests that use `scope` skip. `none`: the platform has no virtual clock. */
export type Power = 'on' | 'off' | 'none';

/** The mode that it starts in. All but `real` become `virtual` at the first use of `scope`. */
export function modeOf(call: Call, policyOfHooks: Policy | undefined, power: Power): Mode {
  const { declaration, testDeclaration, settings, body, link } = call;
  if (declaration.time === 'real' || power === 'none' || link.overlaps) return 'real';
  if (policyOf(declaration).isAlwaysVirtual) return 'virtual';
  if (testDeclaration?.time === 'real') return 'real';
  if (power === 'off' || (declaration.time === 'passive' && !testDeclaration)) return 'passive';
  if (policyOfHooks?.isAlwaysVirtual || settings.now !== undefined) return 'virtual';
  return body ? 'synchronous' : 'virtual';
}

/** Whether a timer that it sets may be one that it, or its test, goes on to wait for. */
export const mayWait = ({ body, declaration }: Call): boolean =>
  body !== 'sync' || !!declaration.hook;

export function titleOf({ declaration: { hook, line }, link }: Call): string {
  if (hook === 'suite' || link.title === undefined) {
    return `${hook ? 'hook' : 'test'} at line ${line}`;
  }
  return hook === 'afterEach' ? `${link.title} (afterEach)` : link.title;
}
