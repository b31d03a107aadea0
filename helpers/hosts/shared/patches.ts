export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** `proceed` makes the real call, with `args` as they are by then, and returns its result. */
export type Around<Self> = (proceed: () => unknown, self: Self, args: unknown[]) => unknown;

/** Finds a property without calling its getter, which may refuse a prototype as its receiver. */
function describe(owner: object | null | undefined, key: string): PropertyDescriptor | undefined {
  if (!owner) return undefined;
  return (
    Reflect.getOwnPropertyDescriptor(owner, key) ?? describe(Reflect.getPrototypeOf(owner), key)
  );
}

/**
 * Replaces properties, and can put them back. A Jest worker shares some between test files, where
 * a patch left in place would serve a finished file and keep its whole sandbox alive.
 *
 * An owner or a method that this platform lacks is passed over. `keys` are separated by spaces.
 */
export class Patches {
  private readonly undos: (() => void)[] = [];

  /** Changes the given parts of a property. Returns false if it is frozen. */
  define(owner: object, key: PropertyKey, parts: PropertyDescriptor): boolean {
    const before = Reflect.getOwnPropertyDescriptor(owner, key);
    // The global object of a `vm` context takes an attribute that is left out as false.
    const { configurable = true, enumerable = false } = before ?? {};
    if (!Reflect.defineProperty(owner, key, { configurable, enumerable, ...parts })) return false;
    this.onUndo(() => {
      // What somebody else has put there since is theirs to remove.
      const now = Reflect.getOwnPropertyDescriptor(owner, key);
      const names = ['value', 'get', 'set'] as const;
      if (names.some((name) => name in parts && now?.[name] !== parts[name])) return;
      if (before) Reflect.defineProperty(owner, key, before);
      else Reflect.deleteProperty(owner, key);
    });
    return true;
  }

  set(owner: object, key: PropertyKey, value: unknown): boolean {
    return this.define(owner, key, { value, writable: true });
  }

  /** Replaces methods with plain functions of the same name and length. This is the fastest way. */
  wrap(owner: object | undefined, keys: string, replace: (original: Method) => Method): void {
    for (const key of keys.split(' ')) {
      const original: unknown = owner && Reflect.get(owner, key);
      if (!owner || typeof original !== 'function') continue;
      const looks = { name: { value: original.name }, length: { value: original.length } };
      this.set(owner, key, Object.defineProperties(replace(original as Method), looks));
    }
  }

  /** Replaces methods, getters or setters with proxies, which keep their members and native look. */
  around<Self>(
    owner: object | undefined,
    keys: string,
    around: Around<Self>,
    part: 'value' | 'get' | 'set' = 'value',
  ): void {
    const apply = (target: Method, self: Self, args: unknown[]): unknown =>
      around(() => Reflect.apply(target, self, args), self, args);
    for (const key of keys.split(' ')) {
      const found = describe(owner, key);
      const original: unknown = found && Reflect.get(found, part);
      if (!owner || typeof original !== 'function') continue;
      this.define(owner, key, { ...found, [part]: new Proxy(original as Method, { apply }) });
    }
  }

  /** Tells `listener` of each call, before it runs. */
  before<Self>(
    owner: object | undefined,
    keys: string,
    listener: (args: unknown[], self: Self) => unknown,
  ): void {
    this.wrap(
      owner,
      keys,
      (original) =>
        function (...args) {
          listener(args, this as Self);
          return original.apply(this, args);
        },
    );
  }

  onUndo(undo: () => void): void {
    this.undos.push(undo);
  }

  undoAll(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
