import type { VirtualTime } from '../../../../run/virtual-time';
import type { Method, Patches } from '../../../shared/patches';
import { builtin, isSandboxed, mainProcess } from '../../natives';
import { asksTheTime, isFilledFile } from './clock';
import { meetTrueClock } from '../../true-clock';

const DATABASE_ADDON = /(?:sqlite|sqlcipher|libsql|duckdb)[^]*\.node$/i;
const OPENS = /^database(?:open|$)/i;

/** better-sqlite3, sqlite3, libsql and their like. Only a database that asks the time costs any. */
export function patchSqliteAddons(time: VirtualTime, patches: Patches): void {
  let readsClock = false;

  function watch(owner: object, name: string): void {
    const value: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
    if (typeof value !== 'function' || name === 'constructor') return;
    const before = (args: unknown[]): void => {
      readsClock ||= args.some(asksTheTime) || (OPENS.test(name) && isFilledFile(args[0]));
      if (readsClock) meetTrueClock(time);
    };
    const watched: Method = new Proxy(value as Method, {
      apply: (target, self, args) => (before(args), Reflect.apply(target, self, args)),
      construct: (target, args, newTarget) => (
        before(args),
        Reflect.construct(target, args, newTarget === watched ? target : newTarget) as object
      ),
    });
    patches.set(owner, name, watched);
    const { prototype } = value as { prototype?: object };
    for (const method of prototype ? Object.getOwnPropertyNames(prototype) : []) {
      if (prototype) watch(prototype, method);
    }
  }

  function watchAddon(exports: unknown): void {
    if (typeof exports !== 'object' || exports === null) return;
    for (const name of Object.keys(exports)) watch(exports, name);
  }

  // An addon is loaded once for each process, so an earlier test file may have done that.
  const modules = Reflect.get(builtin('node:module'), '_cache') as Record<string, NodeJS.Module>;
  for (const file in modules) {
    if (!file.endsWith('.node') || !DATABASE_ADDON.test(file)) continue;
    watchAddon(modules[file]?.exports);
    // Outside a sandbox, its databases may be open already.
    readsClock ||= !isSandboxed;
  }
  patches.wrap(mainProcess, 'dlopen', (dlopen) => (...args) => {
    const result = dlopen.apply(mainProcess, args);
    const [module, file] = args as [NodeJS.Module, string];
    if (DATABASE_ADDON.test(file)) watchAddon(module.exports);
    return result;
  });
}
