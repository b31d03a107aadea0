import type { Files } from '../contract/host';

/** Enough to get through our own frames and a library's, to the user's. */
const FRAMES = 16;
const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+?):(\d+):\d+\)?$/;

const locations = new WeakMap<Error, string | undefined>();

/** Cheap, as long as nobody reads `stack`: that is when it is formatted and source-mapped. */
export function captureOrigin(): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = FRAMES;
  const origin = new Error();
  Error.stackTraceLimit = limit;
  return origin;
}

/** `path:line` of the nearest frame in the user's own code, or else in a library. */
export function locate(origin: Error | undefined, files: Files): string | undefined {
  if (!origin) return undefined;
  if (!locations.has(origin)) {
    const frames = String(origin.stack)
      .split('\n')
      .map((text) => FRAME.exec(text) ?? [])
      .map(([, path = '', line = '']) => ({ path, line }))
      .filter(({ path }) => path && !path.startsWith('node:') && !files.isOwn(path));
    const frame = frames.find(({ path }) => !path.includes('node_modules')) ?? frames[0];
    locations.set(origin, frame && `${files.display(frame.path)}:${frame.line}`);
  }
  return locations.get(origin);
}
