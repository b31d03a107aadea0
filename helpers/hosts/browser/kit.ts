import type { Integration, Kit } from '../shared/integration';
import type { Around, Method } from '../shared/patches';
import type { PageLoop } from './loop';
import type { PageWork } from './page-work';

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

/** Ways to watch the page's functions. What this browser lacks is passed over. */
export class Hooks {
  constructor(private readonly kit: Kit) {}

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
      listener(self, args, result as Result);
      return result;
    };
    this.around(owners, keys, tell, part);
  };

  readonly afterNew = <Made>(names: string, listener: (made: Made) => unknown): void => {
    const { patches } = this.kit;
    for (const name of names.split(' ')) {
      const Original = classOf(name);
      if (typeof Original !== 'function') continue;
      const Watched: Class = new Proxy(Original, {
        construct(_target, args: unknown[], newTarget) {
          const target = newTarget === Watched ? Original : newTarget;
          const made = Reflect.construct(Original, args, target) as Made & object;
          listener(made);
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
    for (const type of types.split(' ')) {
      addEventListener.call(target, type, listener, { capture: true, passive: true });
    }
  };
}
