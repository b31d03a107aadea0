/** The global `setTimeout` and `setInterval`. Node's own functions clear their timers. */
import type { VirtualTime } from '../../../../run/virtual-time';
import type { Method, Patches } from '../../../shared/patches';
import type { NodeIntegration, NodeKit } from '../../kit';
import { MAX_DELAY, type NativeTimeout } from '../../native-timeout';
import { internals, native, ownProcess, realm } from '../../natives';
import { findJasmine } from '../../../shared/jasmine';
import { Adoption } from './adoption';
import {
  CallbackTimer,
  descendFromNodesTimeout,
  makeFieldsOwn,
  PLACEHOLDER,
} from './callback-timer';

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

type Kind = 'timeout' | 'interval';

const ourSetTimeouts = new WeakSet<object>();

/** `atStart` stands for what the environment supplies, such as jsdom's. */
function hasFakeClock(atStart: unknown): boolean {
  const current = realm.setTimeout;
  if (ourSetTimeouts.has(current) || current === native.setTimeout) return false;
  if (current !== atStart || typeof current !== 'function') return true;
  return 'clock' in current || '_isMockFunction' in current;
}

/**
 * Only Node's own functions are replaced. jsdom's, and a spy's or a fake's, end in a real timer if
 * they end in any, and `Adoption` puts that on the timeline.
 */
function patchGlobals(time: VirtualTime, adoption: Adoption, patches: Patches): void {
  if (realm.setTimeout !== native.setTimeout) return;

  function set(kind: Kind, callback: unknown, delay: unknown, args: unknown[]): unknown {
    const ms = delay ?? 1;
    const isPlain = typeof callback === 'function' && typeof ms === 'number' && ms >= 0;
    const context = isPlain && ms <= MAX_DELAY ? time.context() : undefined;
    if (isPlain && context && !time.wantsRealTimers(context)) {
      const timer = new CallbackTimer(
        kind,
        ms < 1 ? 1 : ms | 0,
        callback as Method,
        args.length > 0 ? args : undefined,
        time,
      );
      time.start(timer, context);
      // A flood of timers gets no stacks, and does without this too.
      if (timer.origin) makeFieldsOwn(timer.handle);
      return timer.handle;
    }
    // Node coerces, warns and throws best itself. And outside a test the caller may be the runner.
    const setNative = kind === 'timeout' ? native.setTimeout : native.setInterval;
    return adoption.offering(() => Reflect.apply(setNative, undefined, [callback, delay, ...args]));
  }

  const ours = {
    setTimeout: (callback: unknown, delay: unknown, ...args: unknown[]) =>
      set('timeout', callback, delay, args),
    setInterval: (callback: unknown, delay: unknown, ...args: unknown[]) =>
      set('interval', callback, delay, args),
  };
  Object.defineProperty(ours.setTimeout, PROMISIFIED, {
    enumerable: true,
    get: (): unknown => Reflect.get(native.setTimeout, PROMISIFIED),
  });
  ourSetTimeouts.add(ours.setTimeout);
  for (const name of Object.keys(ours) as (keyof typeof ours)[]) {
    if (realm[name] === native[name]) patches.set(realm, name, ours[name]);
  }
}

/** Leak checks compare this list. It should hold the test's timers, and not the driver's. */
function patchActiveResources({ patches, time, work }: NodeKit): void {
  patches.wrap(ownProcess, 'getActiveResourcesInfo', () => () => {
    const names = internals.getActiveResourcesInfo();
    for (const own of work.ownTasks.names()) {
      if (names.includes(own)) names.splice(names.indexOf(own), 1);
    }
    const isUnlisted = (timer: unknown): boolean => timer instanceof CallbackTimer && timer.refed;
    return names.concat(time.queued.filter(isUnlisted).map(() => 'Timeout'));
  });
}

/**
 * Jest's reporter has an interval of a second going, in the same process when tests run in band.
 * Node keeps the timers of one delay in a ring, so a timer of our own leads to it.
 */
function countReporterTimers(): number {
  const ours = native.setTimeout(PLACEHOLDER, 1000);
  const start = ours as unknown as NativeTimeout;
  let count = 0;
  for (let timer = start._idleNext; timer !== start; timer = timer._idleNext) {
    if (timer._repeat && String(timer._onTimeout).includes('this._tick()')) count++;
  }
  native.clearTimeout(ours);
  return count;
}

export const timers: NodeIntegration<Adoption> = {
  name: 'timers',
  install(kit) {
    const { onResource, patches, time, work } = kit;
    // Jasmine's clock refuses to install over replaced functions. Adoption alone does there.
    const keepsGlobals = findJasmine() !== undefined;
    const adoption = new Adoption(kit, keepsGlobals);
    descendFromNodesTimeout();
    if (!keepsGlobals) {
      patchGlobals(time, adoption, patches);
      kit.beforeCallback(() => patchGlobals(time, adoption, patches));
    }
    patchActiveResources(kit);
    onResource<NativeTimeout>('Timeout', (timeout, { id }) => adoption.onCreated(id, timeout));
    kit.onDisturb((disturbance) =>
      onResource('Immediate', () => disturbance.run()?.immediateSet()),
    );

    const atStart = realm.setTimeout;
    work.addWaker("another library's fake clock", () => hasFakeClock(atStart));
    work.addWaker(
      'a real timer',
      () => work.countRealTimers() > adoption.countRunners() + countReporterTimers(),
    );
    return adoption;
  },
};
