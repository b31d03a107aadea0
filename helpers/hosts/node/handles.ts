/** Node's native handles and requests, and the simplest kinds of work that they stand for. */
import { Activity } from '../../contract/host';
import type { Method } from '../shared/patches';
import { GONE, type Work } from '../shared/work-list';

/** The native side of a socket, process, port or watcher. */
export interface Handle {
  getAsyncId(): number;
  hasRef?(): boolean | undefined;
}

export interface Address {
  address?: string;
  port?: number;
}

export interface SocketHandle extends Handle {
  bytesRead: number;
  bytesWritten: number;
  reading?: boolean;
  fd: number;
  getsockname?(out: Address): number;
  getpeername?(out: Address): number;
}

export const isLoopback = (host: string): boolean => /^(?:::1$|(?:::ffff:)?127\.)/.test(host);

const done = new WeakSet<Handle>();

/** For a handle that will do no more, though Node has yet to free it. */
export const markClosed = (handle: Handle): void => void done.add(handle);

/** Node gives this id to a handle that it has closed and freed. */
export const isClosed = (handle: Handle): boolean => handle.getAsyncId() === -1 || done.has(handle);

/** Reads a property that Node keeps under a symbol of its own. */
export function hiddenField<T>(owner: object, description: string): T | undefined {
  const key = Object.getOwnPropertySymbols(owner).find((each) => each.description === description);
  return key && (Reflect.get(owner, key) as T);
}

/**
 * Hears of each call of the given methods of one handle, before it runs. Returns the undo. Unlike
 * `Patches`, this keeps no handle alive.
 */
export function beforeCall(
  handle: object,
  methods: string,
  listener: (args: unknown[], method: string) => void,
): () => void {
  const names = methods.split(' ').filter((name) => name in handle);
  for (const name of names) {
    const original = Reflect.get(handle, name) as Method;
    const value: Method = function (...args) {
      listener(args, name);
      return original.apply(this, args);
    };
    Object.defineProperty(handle, name, { value, configurable: true, writable: true });
  }
  return () => names.forEach((name) => Reflect.deleteProperty(handle, name));
}

/** A child process, worker, server or watcher. It holds the clock in one way while it is ref'd. */
export function openHandle(name: string, handle: Handle, whileRefed: number = Activity.Idle): Work {
  return {
    name,
    mayWake: true,
    // Closing takes a turn, by when the next test may have begun.
    release: beforeCall(handle, 'close', () => markClosed(handle)),
    poll: () => (isClosed(handle) ? GONE : handle.hasRef?.() ? whileRefed : Activity.Idle),
  };
}

/** Work that ends with its first callback. */
export function request(name: string): Work {
  let activity: number = Activity.Working;
  return { name, poll: () => activity, onCallback: () => (activity = GONE) };
}
