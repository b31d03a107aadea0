import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { beforeCall, openHandle, type Handle } from '../handles';
import type { NodeIntegration } from '../kit';
import { files } from './files';

export const fileWatchers: NodeIntegration = {
  name: 'file-watchers',
  install({ onResource, use }) {
    onResource<Handle>('FSEVENTWRAP', (handle) => openHandle('a file watcher', handle));

    onResource<Handle & { onchange?: Method }>('STATWATCHER', (handle) => {
      beforeCall(handle, 'start', () => {
        const { onchange } = handle;
        handle.onchange = (status, values) => {
          // The new and the old stats come in one array, and not through the `fs` binding.
          const stats = values as Float64Array;
          for (const each of [stats.subarray(stats.length / 2), stats]) use(files)?.translate(each);
          return onchange?.call(handle, status, values);
        };
      });
      // It polls on libuv's own clock.
      return openHandle('fs.watchFile', handle, Activity.OwnClock);
    });
  },
};
