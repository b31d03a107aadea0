import type { RunnerLink } from '../contract/host';
import { policyOf, type Policy } from '../contract/policy';
import type { Settings } from '../contract/api/options';
import type { Continuation, Declaration } from '../contract/wire/protocol';
import type { Mode } from '../driver/pace';

/** One call of a test's or hook's callback by the runner. */
export interface Call {
  declaration: Declaration;
  /** For a hook: the declaration of the test that it runs for, where the runner tells. */
  testDeclaration?: Declaration;
  link: RunnerLink;
  settings: Settings;
  file: string;
  /** Absent if the callback is sure to be asynchronous. */
  body?: Declaration['body'];
}

/** A call in progress, as its test sees it. */
export interface RunningCall extends Continuation {
  readonly call: Call;
  whereItWaits(): { on: 'await' | 'promise' | 'done' | 'jobs'; line: number; column: number };
  /** Makes the error for a call that cannot end by itself. */
  diagnose(kind: 'deadlock' | 'runaway'): Error;
  /** Ends the call from outside. */
  interrupt(error: Error): void;
  /** Says under an uncaught error that the clock was virtual, and what may cure it. */
  noteFailure(error: unknown): void;
}

/** `off`: only tests that use `scope` skip. `none`: the platform has no virtual clock. */
export type MainSwitch = 'on' | 'off' | 'none';

/** The mode that a call starts in. All but `real` become `virtual` at the first use of `scope`. */
export function modeOf(
  call: Call,
  policyOfHooks: Policy | undefined,
  mainSwitch: MainSwitch,
): Mode {
  const { declaration, testDeclaration, settings, body, link } = call;
  if (declaration.time === 'real' || mainSwitch === 'none' || link.overlaps) return 'real';
  if (policyOf(declaration).isAlwaysVirtual) return 'virtual';
  if (testDeclaration?.time === 'real') return 'real';
  if (mainSwitch === 'off' || (declaration.time === 'passive' && !testDeclaration))
    return 'passive';
  if (policyOfHooks?.isAlwaysVirtual || settings.now !== undefined) return 'virtual';
  return body ? 'synchronous' : 'virtual';
}

/** Whether the callback, or the test after a hook, may go on to wait for a timer that it sets. */
export const mayWait = ({ body, declaration }: Call): boolean =>
  body !== 'sync' || !!declaration.hook;

export function titleOf({ declaration: { hook, line }, link }: Call): string {
  if (hook === 'suite' || link.title === undefined) {
    return `${hook ? 'hook' : 'test'} at line ${line}`;
  }
  return hook === 'afterEach' ? `${link.title} (afterEach)` : link.title;
}

/** A `beforeEach` or `afterEach` runs in the zone of its test, where the runner tells which that is. */
export const zoneOf = ({ testDeclaration, settings }: Call): string | undefined =>
  testDeclaration?.options?.timeZone ?? settings.timeZone;
