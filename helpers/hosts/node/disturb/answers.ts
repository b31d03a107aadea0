/** Holds back the callbacks of Node's requests, until the run hands them on. */
import type { DisturbedRun, Subject } from '../../../explore/disturbed-run';
import type { Method } from '../../shared/patches';
import { builtin, native } from '../natives';
import { captureContext } from '../sources/timeout';

const { isBigInt64Array, isFloat64Array } = builtin('node:util/types');

/** What the calling code has asked of Node. The user's own call is the better name. */
export function operation(run: DisturbedRun, label: string, name: string): Subject {
  const subject = run.subject(label, name);
  return { ...subject, name: subject.place?.call ?? name };
}

/** Returns what runs `callback` later, as if Node had called it in the present context. */
export function deferred(run: DisturbedRun, callback: () => void): () => void {
  const context = captureContext();
  return () => {
    context.runInAsyncScope(() => {
      try {
        callback();
      } catch (error) {
        if (run.takeError(error)) return;
        native.nextTick(() => {
          throw error;
        });
      }
    });
    context.emitDestroy();
  };
}

/** Node answers every `stat` in one array, which the next would overwrite. */
const kept = (value: unknown): unknown =>
  isFloat64Array(value) || isBigInt64Array(value) ? value.slice() : value;

export function holdCallback(run: DisturbedRun, subject: Subject, callback: Method): Method {
  const answer = run.expectAnswer(subject);
  return function (...results) {
    const copies = results.map(kept);
    answer(deferred(run, () => callback.apply(this, copies)));
  };
}

export function holdPromise(run: DisturbedRun, subject: Subject, promise: unknown): unknown {
  const answer = run.expectAnswer(subject);
  return new Promise((resolve, reject) => {
    (promise as Promise<unknown>).then(
      (value) => answer(() => resolve(value)),
      (error: unknown) => answer(() => reject(error)),
    );
  });
}
