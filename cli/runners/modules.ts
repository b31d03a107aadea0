import Module from 'node:module';

type Patch<Exports> = (exports: Exports) => Exports | void;

const patches: [pattern: RegExp, patch: (exports: never) => unknown][] = [];

function hookLoader(): void {
  const prototype = Module.prototype as Module & { load: (this: Module, file: string) => void };
  const { load } = prototype;
  prototype.load = function (file) {
    load.call(this, file);
    const portable = file.replaceAll('\\', '/');
    for (const [pattern, patch] of patches) {
      if (!pattern.test(portable)) continue;
      this.exports = patch(this.exports as never) ?? (this.exports as unknown);
    }
  };
}

/** Patches a CommonJS module as it loads, in place or by returning other exports. */
export function whenLoaded<Exports>(pattern: RegExp, patch: Patch<Exports>): void {
  if (patches.length === 0) hookLoader();
  patches.push([pattern, patch]);
}

/** A compiled module's exports are getters that cannot be set, so this makes a copy. */
export function replacing<Exports extends object>(
  exports: Exports,
  members: Partial<Exports>,
): Exports {
  return Object.defineProperties(
    {},
    { ...Object.getOwnPropertyDescriptors(exports), ...Object.getOwnPropertyDescriptors(members) },
  ) as Exports;
}
