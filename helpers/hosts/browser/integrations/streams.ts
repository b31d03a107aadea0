/**
 * Streams and bodies. A wait on one is work, unless scripts alone feed it: those wait for timers, or
 * for work that is watched where it starts.
 */
import type { Around } from '../../shared/patches';
import type { PageIntegration } from '../kit';

const ENDS =
  'ReadableStream ReadableStreamDefaultReader ReadableStreamBYOBReader ' +
  'WritableStream WritableStreamDefaultWriter';

export const streams: PageIntegration = {
  name: 'streams',
  install({ work, patches, around, after, afterNew }) {
    /** The streams that scripts have made, and their readers, writers and iterators. */
    const scripted = new WeakSet<object>();
    /** The outputs of transforms that are fed by real work, and so are real work too. */
    const fed = new WeakSet<object>();
    const isScripted = (stream: unknown): boolean =>
      scripted.has(stream as object) && !fed.has(stream as object);

    const holdUnless =
      <Self>(isExempt: (self: Self, args: unknown[]) => boolean, name = 'a stream'): Around<Self> =>
      (proceed, self, args) =>
        isExempt(self, args) ? proceed() : work.holdUntil(proceed(), name);
    const inherit = (source: unknown, _args: unknown, made: object | object[]): void => {
      if (isScripted(source)) for (const heir of [made].flat()) scripted.add(heir);
    };

    const sample = new ReadableStream() as { values?(): object };
    const iterator = sample.values && (Object.getPrototypeOf(sample.values()) as object);
    const markEnd = (_self: unknown, _args: unknown, end: object): unknown => scripted.add(end);
    afterNew<object>('ReadableStream WritableStream', (stream) => scripted.add(stream));
    after(
      'TransformStream TextDecoderStream TextEncoderStream',
      'readable writable',
      markEnd,
      'get',
    );
    after(ReadableStream, 'from', (_self, [source], stream: object) => {
      if (!(source instanceof ReadableStream) || isScripted(source)) scripted.add(stream);
    });
    after('ReadableStream WritableStream', 'getReader getWriter values tee', inherit);
    if (iterator)
      patches.set(ReadableStream.prototype, Symbol.asyncIterator, Reflect.get(sample, 'values'));
    after('ReadableStream', 'pipeThrough', (stream, _args, output: object) => {
      if (!isScripted(stream)) fed.add(output);
    });

    const pipe = holdUnless((stream, [sink]) => isScripted(stream) && isScripted(sink));
    around('ReadableStream', 'pipeTo', pipe);
    around(iterator, 'next', holdUnless(isScripted));
    around(ENDS, 'read write cancel close abort', holdUnless(isScripted));
    // A blob is made by another process, whatever it is made of.
    around('Response Request', 'blob formData', (proceed) => work.holdUntil(proceed(), 'a body'));
    const read = holdUnless(({ body }: Body) => isScripted(body), 'a body');
    around('Response Request', 'arrayBuffer bytes json text', read);
  },
};
