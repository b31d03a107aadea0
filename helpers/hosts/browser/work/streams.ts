/**
 * Streams and bodies. A wait on one is work, unless scripts alone feed it: those wait for timers, or
 * for work that is watched where it starts.
 */
import { afterCall, afterGet, afterNew, aroundCall, find, prototypeOf } from '../intercept';
import type { Around } from '../intercept';
import type { Tracker } from './tracker';

const NAME = 'a stream';

export function watchStreams(tracker: Tracker): void {
  /** Streams, and their readers, writers and iterators. */
  const scripted = new WeakSet<object>();
  /** The output of a transform whose input is real. */
  const fed = new WeakSet<object>();
  const isScripted = (stream: unknown): boolean =>
    scripted.has(stream as object) && !fed.has(stream as object);

  const holdUnlessScripted: Around<object> = (proceed, self) =>
    isScripted(self) ? proceed() : tracker.holdUntil(proceed(), NAME);
  const inherit = (source: unknown, ...heirs: object[]): void => {
    if (isScripted(source)) for (const heir of heirs) scripted.add(heir);
  };

  const readable = prototypeOf('ReadableStream');
  const iterator = iteratorPrototype();
  afterNew('ReadableStream WritableStream', (stream) => scripted.add(stream));
  afterCall(find('ReadableStream'), 'from', (_self, [source], stream: object) => {
    if (!(source instanceof ReadableStream) || isScripted(source)) scripted.add(stream);
  });
  for (const name of ['TransformStream', 'TextDecoderStream', 'TextEncoderStream']) {
    afterGet(prototypeOf(name), 'readable writable', (end: object) => (scripted.add(end), end));
  }

  afterCall(readable, 'getReader values', (stream, _args, made: object) => inherit(stream, made));
  if (iterator)
    Reflect.set(readable as object, Symbol.asyncIterator, find('ReadableStream.prototype.values'));
  afterCall(readable, 'tee', (stream, _args, branches: object[]) => inherit(stream, ...branches));
  afterCall(readable, 'pipeThrough', (stream, _args, output: object) => {
    if (!isScripted(stream)) fed.add(output);
  });
  aroundCall(readable, 'pipeTo', (proceed, stream, [sink]) =>
    isScripted(stream) && isScripted(sink) ? proceed() : tracker.holdUntil(proceed(), NAME),
  );
  aroundCall(readable, 'cancel', holdUnlessScripted);
  aroundCall(iterator, 'next', holdUnlessScripted);
  for (const reader of ['ReadableStreamDefaultReader', 'ReadableStreamBYOBReader']) {
    aroundCall(prototypeOf(reader), 'read cancel', holdUnlessScripted);
  }

  const writable = prototypeOf('WritableStream');
  afterCall(writable, 'getWriter', (stream, _args, writer: object) => inherit(stream, writer));
  aroundCall(writable, 'close', holdUnlessScripted);
  aroundCall(prototypeOf('WritableStreamDefaultWriter'), 'write close', holdUnlessScripted);

  for (const name of ['Response', 'Request']) {
    // A blob is made by another process, whatever it is made of.
    aroundCall(prototypeOf(name), 'blob formData', (proceed) =>
      tracker.holdUntil(proceed(), 'a body'),
    );
    aroundCall<Body>(prototypeOf(name), 'arrayBuffer bytes json text', (proceed, message) =>
      isScripted(message.body) ? proceed() : tracker.holdUntil(proceed(), 'a body'),
    );
  }
}

function iteratorPrototype(): object | undefined {
  const stream = new ReadableStream() as { values?(): object };
  return stream.values && (Object.getPrototypeOf(stream.values()) as object);
}
