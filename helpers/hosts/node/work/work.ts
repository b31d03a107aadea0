/** One piece of real work, or one open handle that may bring some. */
export interface Work {
  /** For reports, such as "a child process". */
  readonly name: string;
  /** Whether it could wake a test even while it holds nothing. */
  readonly mayWake: boolean;
  /** A connection to another process that holds nothing now, and may be used again at any time. */
  readonly isPooled?: boolean;
  /** The async id of its callbacks, where that is not the id of the resource itself. */
  readonly callbackId?: number;
  /** Its `Activity` flags, or `GONE`. */
  poll(): number;
  /** Called when its callback runs. */
  onCallback?(): void;
  /** Undoes any change to the handle, which may outlive the test file. */
  release?(): void;
}

export const GONE = -1;

/** How long work may hold the clock where we cannot see whether it will ever end. */
export const BLIND_PATIENCE_MS = 5000;

/** The native side of a socket, process, port or watcher. */
export interface Handle {
  getAsyncId(): number;
  hasRef?(): boolean | undefined;
}

const done = new WeakSet<Handle>();

/** For a handle that will do no more, though Node has yet to free it. */
export const markClosed = (handle: Handle): void => void done.add(handle);

/** Node gives this id to a handle that it has closed and freed. */
export const isClosed = (handle: Handle): boolean => handle.getAsyncId() === -1 || done.has(handle);

/** Hears of each call of a method of one native handle, before it runs. Returns the undo. */
export function beforeCall(
  handle: object,
  method: string,
  listener: (args: unknown[]) => void,
): () => void {
  const original = Reflect.get(handle, method) as ((...args: unknown[]) => unknown) | undefined;
  if (!original) return () => undefined;
  const value = function (this: unknown, ...args: unknown[]): unknown {
    listener(args);
    return original.apply(this, args);
  };
  Object.defineProperty(handle, method, { value, configurable: true, writable: true });
  return () => void Reflect.deleteProperty(handle, method);
}
