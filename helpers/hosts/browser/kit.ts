import type { Integration, Kit } from '../shared/integration';
import type { Around, Method } from '../shared/patches';
import { GONE } from '../shared/work-list';
import type { PageLoop } from './loop';
import type { ListedWork, PageWork } from './page-work';

export type PageKit = Kit & Hooks & { readonly work: PageWork; readonly loop: PageLoop };
export type PageIntegration<Api = unknown> = Integration<PageKit, Api>;

/** An object, or the names of classes, which stand for their prototypes. Spaces separate names. */
type Owners = object | string | undefined;
type Class<Made = object> = new (...args: unknown[]) => Made;

const { addEventListener } = Object.create(globalThis.EventTarget?.prototype ?? null) as {
  addEventListener: Method;
};

const classOf = (name: string): Class | undefined =>
  Reflect.get(globalThis, name) as Class | undefined;

/**
 * Ways to watch the page's functions. What this browser lacks is passed over. If a listener
 * throws, its integration has failed, and the user's call goes on.
 */
export class Hooks {
  constructor(private readonly kit: Kit) {
    // A frozen function would stay the page's own, and a skip would then pass it unseen.
    const define = kit.patches.define.bind(kit.patches);
    kit.patches.define = (owner, key, parts) => {
      if (define(owner, key, parts)) return true;
      throw new TypeError(`${String(key)} is frozen, and cannot be patched.`);
    };
  }

  /** Adds to the list of work. Returns what ends it. */
  readonly track = (work: ListedWork): (() => void) =>
    this.kit.work.add({ ...work, poll: () => this.kit.guard(() => work.poll()) ?? GONE });

  readonly around = <Self>(
    owners: Owners,
    keys: string,
    around: Around<Self>,
    part?: 'value' | 'get' | 'set',
  ): void => {
    const prototypeOf = (name: string): object => classOf(name)?.prototype as object;
    for (const owner of typeof owners === 'string' ? owners.split(' ').map(prototypeOf) : [owners])
      this.kit.patches.around(owner, keys, around, part);
  };

  /** Tells `listener` of each call that did not throw. */
  readonly after = <Self, Result = unknown>(
    owners: Owners,
    keys: string,
    listener: (self: Self, args: unknown[], result: Result) => unknown,
    part?: 'value' | 'get' | 'set',
  ): void => {
    const tell: Around<Self> = (proceed, self, args) => {
      const result = proceed();
      this.kit.guard(() => listener(self, args, result as Result));
      return result;
    };
    this.around(owners, keys, tell, part);
  };

  readonly afterNew = <Made>(names: string, listener: (made: Made) => unknown): void => {
    const { patches, guard } = this.kit;
    for (const name of names.split(' ')) {
      const Original = classOf(name);
      if (typeof Original !== 'function') continue;
      const Watched: Class = new Proxy(Original, {
        construct(_target, args: unknown[], newTarget) {
          const target = newTarget === Watched ? Original : newTarget;
          const made = Reflect.construct(Original, args, target) as Made & object;
          guard(() => listener(made));
          return made;
        },
      });
      const prototype = Original.prototype as object;
      patches.set(globalThis, name, Watched);
      if (prototype.constructor === Original) patches.set(prototype, 'constructor', Watched);
    }
  };

  /** Listens ahead of the user's listeners, and unseen by spies. */
  readonly listen = (target: unknown, types: string, listener: (event: Event) => unknown): void => {
    const guarded = (event: Event): unknown => this.kit.guard(() => listener(event));
    for (const type of types.split(' ')) {
      addEventListener.call(target, type, guarded, { capture: true, passive: true });
    }
  };
}
