/**
 * Watches the page's functions through proxies, which keep their names, lengths and native look.
 * What an engine lacks is passed over.
 */
import type { Method } from '../shared/patches';

/** Makes the real call, and returns its result. */
export type Proceed = () => unknown;
export type Around<Self> = (proceed: Proceed, self: Self, args: unknown[]) => unknown;

/** A global, or a member of one, by its dotted path. */
export const find = (path: string): object | undefined =>
  path
    .split('.')
    .reduce<object | undefined>(
      (owner, key) => owner && (Reflect.get(owner, key) as object | undefined),
      globalThis,
    );

export const prototypeOf = (name: string): object | undefined => find(`${name}.prototype`);

function replace<Self>(
  owner: object | undefined,
  keys: string,
  part: 'value' | 'get' | 'set',
  around: Around<Self>,
): void {
  for (const key of keys.split(' ')) {
    const original: unknown = owner && Reflect.getOwnPropertyDescriptor(owner, key)?.[part];
    if (!owner || typeof original !== 'function') continue;
    const apply = (target: Method, self: Self, args: unknown[]): unknown =>
      around(() => Reflect.apply(target, self, args), self, args);
    Reflect.defineProperty(owner, key, { [part]: new Proxy(original as Method, { apply }) });
  }
}

/** `keys` are separated by spaces. `around` may change the arguments in place. */
export function aroundCall<Self>(
  owner: object | undefined,
  keys: string,
  around: Around<Self>,
): void {
  replace(owner, keys, 'value', around);
}

export function aroundGet<Self>(
  owner: object | undefined,
  keys: string,
  around: Around<Self>,
): void {
  replace(owner, keys, 'get', around);
}

export function aroundSet<Self>(
  owner: object | undefined,
  keys: string,
  around: Around<Self>,
): void {
  replace(owner, keys, 'set', around);
}

type After<Self, Result> = (self: Self, args: unknown[], result: Result) => void;

const thenTelling =
  <Self, Result>(after: After<Self, Result>): Around<Self> =>
  (proceed, self, args) => {
    const result = proceed();
    after(self, args, result as Result);
    return result;
  };

export function afterCall<Self, Result = unknown>(
  owner: object | undefined,
  keys: string,
  after: After<Self, Result>,
): void {
  replace(owner, keys, 'value', thenTelling(after));
}

export function afterSet<Self>(
  owner: object | undefined,
  keys: string,
  after: After<Self, void>,
): void {
  replace(owner, keys, 'set', thenTelling(after));
}

/** `change` returns what the getter is to return. */
export function afterGet<Self, Value>(
  owner: object | undefined,
  keys: string,
  change: (value: Value, self: Self) => Value,
): void {
  replace<Self>(owner, keys, 'get', (proceed, self) => change(proceed() as Value, self));
}

type Class<Made> = new (...args: unknown[]) => Made;

export function afterNew<Made extends object>(
  names: string,
  after: (made: Made, args: unknown[]) => void,
): void {
  for (const name of names.split(' ')) {
    const Original = find(name) as Class<Made> | undefined;
    if (typeof Original !== 'function') continue;
    const Watched: Class<Made> = new Proxy(Original, {
      construct(_target, args: unknown[], newTarget) {
        const made = Reflect.construct(
          Original,
          args,
          newTarget === Watched ? Original : newTarget,
        ) as Made;
        after(made, args);
        return made;
      },
    });
    Reflect.set(globalThis, name, Watched);
    const prototype = Original.prototype as object;
    if (prototype.constructor === Original) Reflect.set(prototype, 'constructor', Watched);
  }
}
