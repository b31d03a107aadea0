/**
 * Node reads a file natively for `respondWithFile`, `openAsBlob` and `readableWebStream`. Such a
 * read has no callback of its own, and Node lists it as active even while it rests in a pool.
 */
import { Activity } from '../../../contract/host';
import { realNow } from '../natives';
import { BLIND_PATIENCE_MS, GONE, type Work } from './work';

interface FileHandle {
  /** Negative once it is closed. */
  fd: number;
  bytesRead: number;
}

const PRUNE_AT = 256;

/** It has ended once bytes have come, the file is closed, or the handle calls back with none. */
class FileRead implements Work {
  readonly name = 'a file operation';
  readonly mayWake = false;
  private readonly bytesBefore: number;
  /** A read that was called off ends with no sign at all. */
  private holdsUntil = realNow() + BLIND_PATIENCE_MS;

  constructor(
    private readonly handle: FileHandle,
    readonly callbackId: number,
  ) {
    this.bytesBefore = handle.bytesRead;
  }

  poll(): number {
    const { fd, bytesRead } = this.handle;
    const isInFlight = fd >= 0 && bytesRead === this.bytesBefore && realNow() < this.holdsUntil;
    return isInFlight ? Activity.Working : GONE;
  }

  onCallback(): void {
    this.holdsUntil = 0;
  }
}

export class FileStreams {
  private readonly handles = new Map<number, WeakRef<FileHandle>>();
  private pruneAt = PRUNE_AT;

  noteHandle(id: number, handle: object): void {
    if (this.handles.size >= this.pruneAt) {
      for (const [key, old] of this.handles) {
        if ((old.deref()?.fd ?? -1) < 0) this.handles.delete(key);
      }
      this.pruneAt = Math.max(PRUNE_AT, 2 * this.handles.size);
    }
    this.handles.set(id, new WeakRef(handle as FileHandle));
  }

  /** A native read is the request that its file handle triggers. */
  readFor(triggerId: number): Work | undefined {
    const handle = this.handles.get(triggerId)?.deref();
    return handle && new FileRead(handle, triggerId);
  }
}
