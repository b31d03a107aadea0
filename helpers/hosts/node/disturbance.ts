/** What integrations use to make Node's I/O late. It loads when a test first asks for `disturb`. */
import type { DisturbedRun, Place, Subject } from '../../explore/disturbed-run';
import type { Disturber, DisturbanceHost } from '../../explore/disturber';
import type { Method, Patches } from '../shared/patches';
import { captureContext } from './native-timeout';
import { builtin, mainProcess, native } from './natives';
import { Places } from './places';

const { isBigInt64Array, isFloat64Array } = builtin('node:util/types');

/** Node answers every `stat` in one array, which the next would overwrite. */
const copyIfShared = (value: unknown): unknown =>
  isFloat64Array(value) || isBigInt64Array(value) ? value.slice() : value;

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

/** One call into Node, which the seed may start late or finish late. */
export class Operation {
  private readonly subject: Subject;

  constructor(
    private readonly run: DisturbedRun,
    label: string,
    name: string,
  ) {
    const subject = run.subject(label, name);
    // The user's own call is the better name.
    this.subject = { ...subject, name: subject.place?.call ?? name };
  }

  /** Returns false, and leaves `start` to the caller, if the seed wants it started at once. */
  startLate(start: () => void): boolean {
    const { run } = this;
    const lateMs = run.draw('start', this.subject);
    if (lateMs > 0) run.after(lateMs, deferred(run, start));
    return lateMs > 0;
  }

  holdCallback(callback: Method): Method {
    const { run } = this;
    const answer = run.expectAnswer(this.subject);
    return function (...results) {
      const copies = results.map(copyIfShared);
      answer(deferred(run, () => callback.apply(this, copies)));
    };
  }

  holdPromise(promise: unknown): Promise<unknown> {
    const answer = this.run.expectAnswer(this.subject);
    return new Promise((resolve, reject) => {
      (promise as Promise<unknown>).then(
        (value) => answer(() => resolve(value)),
        (error: unknown) => answer(() => reject(error)),
      );
    });
  }
}

export class Disturbance implements DisturbanceHost {
  readonly places = new Places(() => this.disturber.serving()?.context.test.continuation.call.file);

  constructor(
    readonly disturber: Disturber,
    patches: Patches,
  ) {
    patches.onUndo(() => this.setTraced(false));
    // In `explore`, what a listener throws fails that run. The runner would end the test unexplained.
    patches.around(mainProcess, 'emit', (proceed, _self, [event, error]) => {
      const isUncaught = event === 'uncaughtException' || event === 'unhandledRejection';
      return (isUncaught && disturber.serving()?.takeError(error)) || proceed();
    });
  }

  setTraced(isTraced: boolean): void {
    this.places.hook[isTraced ? 'enable' : 'disable']();
  }

  place(): Place | undefined {
    return this.places.here();
  }

  /** The run that disturbs the calling code, if any. */
  run(): DisturbedRun | undefined {
    const run = this.disturber.current();
    return run?.isOpen ? run : undefined;
  }

  /** `label` tells operations apart in a seed's choices, and `name` is for reports. */
  operation(label: string, name: string): Operation | undefined {
    const run = this.run();
    return run && new Operation(run, label, name);
  }

  /** For a request that has its callback by the time that it is announced. */
  holdRequest(request: { oncomplete?: Method }, label: string, name: string): void {
    const { oncomplete } = request;
    const held = oncomplete && this.operation(label, name)?.holdCallback(oncomplete);
    if (held) request.oncomplete = held;
  }
}
