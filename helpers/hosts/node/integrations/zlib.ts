import type { Method } from '../../shared/patches';
import type { Disturbance } from '../disturbance';
import { beforeCall, request } from '../handles';
import type { NodeIntegration } from '../kit';

function disturb(handle: object, disturbance: Disturbance): void {
  if (!disturbance.run()) return;
  let onWritten: Method | undefined;
  let held: Method | undefined;
  beforeCall(handle, 'init', (args) => {
    const index = args.findIndex((arg) => typeof arg === 'function');
    onWritten = args[index] as Method | undefined;
    if (onWritten) args[index] = () => held?.call(handle);
  });
  beforeCall(handle, 'write', () => {
    held =
      onWritten &&
      (disturbance.operation('zlib', 'compression')?.holdCallback(onWritten) ?? onWritten);
  });
}

/**
 * One handle serves a stream for all its life. The thread pool works from each `write` to the next
 * callback. At any other time the stream waits, for input or for a reader.
 */
export const zlib: NodeIntegration = {
  name: 'zlib',
  install({ onResource, onDisturb, work }) {
    onResource('ZLIB', (handle, { id }) => {
      beforeCall(handle, 'write', () => work.add(request('compression'), id));
    });
    onDisturb((disturbance) => onResource('ZLIB', (handle) => disturb(handle, disturbance)));
  },
};
