import type { Scope } from '../contract/api/types';
import { TestScope } from './scope';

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
  const members = Object.getOwnPropertyDescriptors(TestScope.prototype);
  for (const [name, { value: method }] of Object.entries<PropertyDescriptor>(members)) {
    if (name === 'constructor') continue;
    const get = (): unknown => Reflect.get(runningScope(find(), name), name);
    const value = (...args: unknown[]): unknown =>
      Reflect.apply(get() as () => unknown, find(), args);
    // Not enumerable, so that printing or copying it outside a test does not throw.
    Object.defineProperty(ambient, name, method ? { value } : { get });
  }
  return ambient as Scope;
}
