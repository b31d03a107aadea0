/** Finds the functions among the arguments of Vitest's `test.extend`. */
import type { Callback } from '../contract/wire/protocol';

export interface FixtureWrappers {
  /** `({ other }, use) => …` */
  using(fixture: Callback): Callback;
  /** `({ other }, { onCleanup }) => value` */
  returning(fixture: Callback): Callback;
}

const isFunction = (value: unknown): value is Callback => typeof value === 'function';

/** A fixture may come with options, as `[fixture, { scope }]`. Any other array is a plain value. */
function hasOptions(value: unknown): value is [Callback, object] {
  if (!Array.isArray(value) || !isFunction(value[0])) return false;
  return Object.keys(Object(value[1]) as object).some((key) =>
    /^(?:auto|scope|injected)$/.test(key),
  );
}

export function wrapFixtures(args: unknown[], wrap: FixtureWrappers): unknown[] {
  const [first, ...rest] = args;
  if (typeof first === 'string') {
    return [first, ...rest.map((value) => (isFunction(value) ? wrap.returning(value) : value))];
  }
  if (typeof first !== 'object' || first === null) return args;
  const wrapped = Object.entries(first).map(([name, value]: [string, unknown]) => {
    if (hasOptions(value)) return [name, [wrap.using(value[0]), ...value.slice(1)]];
    return [name, isFunction(value) ? wrap.using(value) : value];
  });
  return [Object.fromEntries(wrapped), ...rest];
}
