/** One handle serves a stream for all its life, so no hook tells when a chunk is in flight. */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { GONE, type Work } from '../../shared/work-list';
import type { Disturbance } from '../disturbance';
import { beforeCall, hiddenField } from '../handles';
import type { NodeIntegration } from '../kit';

interface ZlibHandle {
  /** The chunk that the thread pool is working on. */
  buffer?: unknown;
}

function compression(ref: WeakRef<ZlibHandle>): Work {
  return {
    name: 'compression',
    poll() {
      const handle = ref.deref();
      const stream = handle && hiddenField<{ _handle?: unknown }>(handle, 'owner_symbol');
      if (!handle || stream?._handle === null) return GONE;
      return handle.buffer ? Activity.Working : Activity.Idle;
    },
  };
}

function disturb(handle: ZlibHandle, disturbance: Disturbance): void {
  if (!disturbance.run()) return;
  let onWritten: Method | undefined;
  let held: Method | undefined;
  beforeCall(handle, 'init', (args) => {
    const index = args.findIndex((arg) => typeof arg === 'function');
    onWritten = args[index] as Method | undefined;
    if (onWritten) args[index] = () => held?.call(handle);
  });
  beforeCall(handle, 'write', () => {
    const { buffer } = handle;
    const answer = disturbance.operation('zlib', 'compression')?.holdCallback(() => {
      handle.buffer = buffer;
      onWritten?.call(handle);
    });
    held = onWritten;
    if (!answer) return;
    held = () => {
      handle.buffer = undefined; // It would count as in flight, and hold the clock.
      answer();
    };
  });
}

export const zlib: NodeIntegration = {
  name: 'zlib',
  install({ onResource, onDisturb }) {
    onResource('ZLIB', (handle) => compression(new WeakRef(handle)));
    onDisturb((disturbance) => onResource('ZLIB', (handle) => disturb(handle, disturbance)));
  },
};
