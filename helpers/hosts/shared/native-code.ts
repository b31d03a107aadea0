import type { Method } from './patches';

const functionToString = Reflect.get(Function.prototype, 'toString');

/** A function's own text, whatever `toString` it has been given. */
export const sourceOf = (value: unknown): string => functionToString.call(value);

/** The text that tells a function from others. Native and bound functions all share one. */
export function ownSourceOf(value: unknown): string | undefined {
  const source = typeof value === 'function' ? sourceOf(value) : undefined;
  return source?.endsWith('[native code] }') ? undefined : source;
}

/** Whether it is the engine's own function of that name. A proxy of one has no name in its text. */
export function isNative(value: unknown, name: string): value is Method {
  if (typeof value !== 'function') return false;
  return /^function (\w+)\(\) \{\s+\[native code\]/.exec(sourceOf(value))?.[1] === name;
}

/** Fake timers may be installed before we load. They keep what they replaced on their clock. */
export function unfaked<T extends object>(value: T, name: string): T {
  const { clock } = value as { clock?: Record<string, T | undefined> };
  return clock?.[`_${name}`] ?? value;
}
