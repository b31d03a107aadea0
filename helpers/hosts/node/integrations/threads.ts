/** Worker threads, their message ports, and `Atomics`. */
import { Activity } from '../../../contract/host';
import { GONE, type Work } from '../../shared/work-list';
import { beforeCall, markClosed, openHandle, type Handle } from '../handles';
import type { NodeIntegration, NodeKit } from '../kit';
import { builtin, internals, realm } from '../natives';
import { ExpectedReplies } from '../replies';
import { beforeSpawn, loadLateness } from './processes';

const NAME = 'a worker thread';

/** A port has no way to ask whether it is closed, so it counts until it is collected. */
function messagePort(ref: WeakRef<Handle>, replies: ExpectedReplies): Work {
  const isRefed = (): boolean => ref.deref()?.hasRef?.() === true;
  return {
    name: 'a message port',
    get mayWake() {
      return isRefed();
    },
    // With no worker about, both ends are here, and a message arrives within a turn.
    poll: () =>
      !ref.deref() ? GONE : isRefed() && replies.hasReceivers() ? Activity.OwnClock : Activity.Idle,
    onCallback: () => replies.answered(),
    release: () => Reflect.deleteProperty(ref.deref() ?? {}, 'postMessage'),
  };
}

function patchWaits({ patches, time, work }: NodeKit): void {
  // A timed `Atomics.wait` is waiting, not computing, so it takes time.
  patches.around(realm.Atomics, 'wait', (proceed, _self, args) => {
    const result = proceed();
    if (result === 'timed-out') time.blocked('Atomics.wait', Math.max(0, Number(args[3])));
    return result;
  });
  patches.around(realm.Atomics, 'waitAsync', (proceed, _self, args) => {
    const result = proceed() as { value: unknown };
    // Its timeout runs on the engine's own clock. Without one, it waits to be notified.
    const activity = Number.isFinite(args[3]) ? Activity.OwnClock : Activity.Idle;
    result.value = work.holdUntil(result.value, 'Atomics.waitAsync', activity);
    return result;
  });
}

export const threads: NodeIntegration<ExpectedReplies> = {
  name: 'threads',
  install(kit) {
    const { onResource, patches, time } = kit;
    const replies = new ExpectedReplies(NAME, kit.work);
    onResource<Handle>('WORKER', (handle) => {
      beforeSpawn(kit);
      replies.sentTo(handle);
      // Its only callback is the one for its exit.
      return {
        ...openHandle(NAME, handle, Activity.OwnClock),
        onCallback: () => markClosed(handle),
      };
    });
    onResource<Handle>('MESSAGEPORT', (port) => {
      beforeCall(port, 'postMessage', () => replies.hasReceivers() && replies.sent());
      return messagePort(new WeakRef(port), replies);
    });

    // An unref'd worker hears from us by a message, or through shared memory.
    const mayHaveOlder = internals.hasLoaded('worker_threads');
    const onSend = (): void => {
      if (time.inTest() && (mayHaveOlder || replies.hasReceivers())) replies.sent();
    };
    patches.before(realm.Atomics, 'notify', onSend);
    // The ports of later workers are seen as they are made.
    if (mayHaveOlder) {
      patches.before(builtin('node:worker_threads').Worker.prototype, 'postMessage', onSend);
    }
    patchWaits(kit);
    kit.onDisturb((disturbance) => loadLateness().disturbWorkers(disturbance, kit, replies));
    return replies;
  },
};
