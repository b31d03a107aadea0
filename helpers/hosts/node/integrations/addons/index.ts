/** Native addons: finds those that the test file uses, and has their work watched. */
import type { NodeIntegration } from '../../kit';
import { builtin, isSandboxed, mainProcess, ownProcess, processWide } from '../../natives';
import type { AddonWork } from './work';

/** `isOlder`: it was loaded before this test file, so we have not seen all that it did. */
type AddonListener = (file: string, exports: unknown, isOlder: boolean) => void;

export interface Addons {
  /** Hears once of each addon that the test file uses. */
  onAddon(listener: AddonListener): void;
}

/** What runners and loaders bring along. No test waits for these, so none has to pay for checks. */
const BUILD_TOOL = /[\\/]node_modules[\\/]@?(?:swc|rollup|rolldown|oxc|unrs|lightningcss|fsevents)/;

/** napi-rs opens this channel whenever one of its addons loads, and never uses it for work. */
const UNUSED_CHANNEL = 'CustomGC';

const Module = builtin('node:module');
const modules = Reflect.get(Module, '_cache') as Record<string, NodeJS.Module>;

export const addons: NodeIntegration<Addons> = {
  name: 'addons',
  install(kit) {
    const { guard, patches } = kit;
    /** Addons that an earlier test file saw from their start, and that left nothing open. */
    const harmless = processWide<string>('harmless addons');
    const used = new Map<string, Parameters<AddonListener>>();
    const listeners: AddonListener[] = [];
    let isLoading = false;
    let loaded: AddonWork | undefined;
    const work = (): AddonWork =>
      (loaded ??= new (require('./work') as typeof import('./work')).AddonWork(kit));

    const onUse: AddonListener = (file, exports, isOlder) => {
      if (used.has(file) || BUILD_TOOL.test(file)) return;
      used.set(file, [file, exports, isOlder]);
      if (isOlder && !harmless.delete(file)) work().assumeChannel();
      for (const listener of listeners) listener(file, exports, isOlder);
    };
    patches.onUndo(() => {
      if (!loaded?.hasResources()) for (const file of used.keys()) harmless.add(file);
    });

    kit.onResource('ADDON', (resource, { id, type }) =>
      type === UNUSED_CHANNEL ? undefined : work().watch(resource, id, isLoading),
    );
    for (const process of new Set([mainProcess, ownProcess])) {
      patches.around(process, 'dlopen', (proceed, _self, args) => {
        const [module, file] = args as [NodeJS.Module, string];
        isLoading = true;
        try {
          proceed();
        } finally {
          isLoading = false;
        }
        guard(() => onUse(file, module.exports, false));
      });
    }

    // An addon loads once for each process. A sandbox still has to ask Node for it, by its path.
    if (isSandboxed) {
      patches.before(Module.prototype, 'require', ([file]) => {
        const older = typeof file === 'string' && file.endsWith('.node') && modules[file];
        if (older) guard(() => onUse(file, older.exports, true));
      });
    } else {
      for (const file in modules)
        if (file.endsWith('.node')) onUse(file, modules[file]?.exports, true);
    }

    return {
      onAddon(listener) {
        listeners.push(listener);
        for (const addon of used.values()) listener(...addon);
      },
    };
  },
};
