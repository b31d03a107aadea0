import { Activity } from '../../../contract/host';
import { GONE, type Work } from './work';

interface ZlibHandle {
  /** The chunk that the thread pool is working on. */
  buffer?: unknown;
}

/** The stream that a native handle belongs to. */
function ownerOf(handle: object): { _handle?: unknown } | undefined {
  const key = Object.getOwnPropertySymbols(handle).find((s) => s.description === 'owner_symbol');
  return key && (Reflect.get(handle, key) as object);
}

/** One handle serves a stream for all its life, so no hook tells when a chunk is in flight. */
export class ZlibWork implements Work {
  readonly name = 'compression';
  readonly mayWake = false;
  private readonly handle: WeakRef<ZlibHandle>;

  constructor(handle: object) {
    this.handle = new WeakRef(handle);
  }

  poll(): number {
    const handle = this.handle.deref();
    if (!handle || ownerOf(handle)?._handle === null) return GONE;
    return handle.buffer ? Activity.Working : Activity.Idle;
  }
}
