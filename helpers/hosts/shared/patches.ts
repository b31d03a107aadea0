export type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Replaced properties, and how to put them back. Some are shared by all the files of a Jest worker,
 * where one left in place would serve a finished file and keep its whole sandbox alive.
 */
export class Patches {
  private readonly undos: (() => void)[] = [];

  set(target: object, key: PropertyKey, value: unknown): void {
    const own = Object.getOwnPropertyDescriptor(target, key);
    const enumerable = own?.enumerable ?? false;
    if (
      !Reflect.defineProperty(target, key, {
        value,
        enumerable,
        writable: true,
        configurable: true,
      })
    )
      return;
    this.onUndo(() => {
      if (Object.getOwnPropertyDescriptor(target, key)?.value !== value) return;
      if (own) Reflect.defineProperty(target, key, own);
      else Reflect.deleteProperty(target, key);
    });
  }

  /** Replaces a method, if there is one, with a function of the same name and length. */
  wrap(target: object | undefined, key: string, replace: (original: Method) => Method): void {
    const original: unknown = target && Reflect.get(target, key);
    if (!target || typeof original !== 'function') return;
    const replacement = Object.defineProperties(replace(original as Method), {
      name: { value: original.name },
      length: { value: original.length },
    });
    this.set(target, key, replacement);
  }

  onUndo(undo: () => void): void {
    this.undos.push(undo);
  }

  undoAll(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
