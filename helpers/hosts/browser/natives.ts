/** The page's own functions, taken before any test can stub them. */
import { isNative, unfaked } from '../shared/native-code';

interface Scheduler {
  postTask(callback: () => unknown, options: { priority: string }): Promise<unknown>;
}

type Page = typeof globalThis;

const page = globalThis;

function own<Name extends keyof Page>(name: Name): Page[Name] {
  const value = page[name] as object | undefined;
  return (value && unfaked(value, name as string)) as Page[Name];
}

const realPerformance = own('performance');
const scheduler = Reflect.get(page, 'scheduler') as Scheduler | undefined;

export const native = {
  setTimeout: own('setTimeout'),
  clearTimeout: own('clearTimeout'),
  setInterval: own('setInterval'),
  clearInterval: own('clearInterval'),
  requestAnimationFrame: own('requestAnimationFrame'),
  Date: own('Date'),
  dateNow: Reflect.get(own('Date'), 'now'),
  performance: realPerformance,
  performanceNow: realPerformance.now.bind(realPerformance),
  /** A polyfill's background tasks wait for nothing. */
  postTask: isNative(Reflect.get(scheduler ?? {}, 'postTask'), 'postTask')
    ? scheduler?.postTask.bind(scheduler)
    : undefined,
  reportError: page.reportError?.bind(page),
  warn: console.warn.bind(console),
  AbortController: page.AbortController,
  BroadcastChannel: page.BroadcastChannel,
  MessageChannel: page.MessageChannel,
  Promise: page.Promise,
};

/** `performance.now()` at the moment that the timeline counts from. */
const originMs = native.performanceNow();

export const realNow = (): number => native.performanceNow() - originMs;

const resolved = native.Promise.resolve();
const enqueue = resolved.then.bind(resolved);

export const microtask = (callback: () => void): void => void enqueue(callback);

/** Why the clock cannot work here, if it cannot. */
export function obstacle(): string | undefined {
  if (typeof document !== 'object') return 'this is no page';
  // zone.js makes its functions print as native ones, but those have no prototype.
  if (!isNative(native.setTimeout, 'setTimeout') || 'prototype' in native.setTimeout) {
    return "a library such as zone.js has replaced the page's setTimeout";
  }
  return undefined;
}
