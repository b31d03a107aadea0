/**
 * Node reads a file natively for `respondWithFile`, `openAsBlob` and `readableWebStream`. Such a
 * read has no callback of its own, and Node lists it as active even while it rests in a pool.
 */
import { Activity } from '../../../contract/host';
import { GONE, type Work } from '../../shared/work-list';
import type { NodeIntegration } from '../kit';
import { SILENT_WORK_MS } from '../limits';
import { mainRealm, realNow } from '../natives';

interface FileHandle {
  /** Negative once it is closed. */
  fd: number;
  bytesRead: number;
}

/** It has ended once bytes have come, the file is closed, or the handle calls back with none. */
function read(handle: FileHandle): Work {
  const { bytesRead } = handle;
  // A read that was called off ends with no sign at all.
  let until = realNow() + SILENT_WORK_MS;
  const isInFlight = (): boolean =>
    handle.fd >= 0 && handle.bytesRead === bytesRead && realNow() < until;
  return {
    name: 'a file operation',
    poll: () => (isInFlight() ? Activity.Working : GONE),
    onCallback: () => (until = 0),
  };
}

export const fileStreams: NodeIntegration = {
  name: 'file-streams',
  install({ onResource, work }) {
    const handles = new Map<number, WeakRef<FileHandle>>();
    const collected = new mainRealm.FinalizationRegistry((id: number) => handles.delete(id));
    onResource<FileHandle>('FILEHANDLE', (handle, { id }) => {
      handles.set(id, new WeakRef(handle));
      collected.register(handle, id);
    });
    // A native read is a request that its file handle triggers, and it calls back through that.
    onResource('FSREQCALLBACK', (_request, { triggerId }) => {
      const handle = handles.get(triggerId)?.deref();
      if (handle) work.add(read(handle), triggerId);
    });
  },
};
