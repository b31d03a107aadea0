import type { Scope } from '../contract/api/types';

const MEMBERS: Record<keyof Scope, 'value' | 'method'> = {
  currentTime: 'value',
  signal: 'value',
  pendingTimers: 'value',
  timeline: 'value',
  background: 'value',
  advanceTimeBy: 'method',
  runCurrent: 'method',
  advanceUntilIdle: 'method',
  stall: 'method',
  pause: 'method',
  resume: 'method',
  setSystemTime: 'method',
  realTime: 'method',
  launch: 'method',
  explore: 'method',
};

function runningScope(scope: Scope | undefined, member: string): Scope {
  if (scope) return scope;
  throw new Error(
    `scope.${member} was used outside a test. Use it inside a test or hook, and check that ` +
      "the Babel config has plugins: ['virtual-time']. Without Babel, wrap the test in runTest().",
  );
}

/** A scope that stands for the running test's. */
export function createAmbientScope(find: () => Scope | undefined): Scope {
  const ambient = {};
  for (const member of Object.keys(MEMBERS) as (keyof Scope)[]) {
    const method = (...args: unknown[]): unknown => {
      const scope = runningScope(find(), member);
      return Reflect.apply(Reflect.get(scope, member) as () => unknown, scope, args);
    };
    const get = (): unknown => Reflect.get(runningScope(find(), member), member);
    // Not enumerable, so that printing or copying it outside a test does not throw.
    Object.defineProperty(
      ambient,
      member,
      MEMBERS[member] === 'method' ? { value: method } : { get },
    );
  }
  return ambient as Scope;
}
