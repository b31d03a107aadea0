/** Disk operations start late and finish late. All of them pass through Node's `fs` binding. */
import type { DisturbedRun } from '../../../explore/disturbed-run';
import type { Disturber } from '../../../explore/disturber';
import type { Method, Patches } from '../../shared/patches';
import { internalBinding } from '../natives';
import { deferred, holdCallback, holdPromise, operation } from './answers';

const OPERATIONS =
  'access chmod chown close copyFile fchmod fchown fdatasync fstat fsync ftruncate futimes lchown ' +
  'link lstat lutimes mkdir mkdtemp open openFileHandle read readBuffers readdir readdirRecursive ' +
  'readlink realpath rename rmdir stat statfs symlink unlink utimes writeBuffer writeBuffers writeString';

interface Request {
  oncomplete: Method;
}

interface Binding {
  FSReqCallback: new (useBigint: boolean) => Request;
  kUsePromises: symbol;
  access(path: string, mode: number, request: Request): void;
}

type Call = (args: unknown[]) => unknown;

function withPromise(run: DisturbedRun, name: string, call: Call, args: unknown[]): unknown {
  const subject = operation(run, name, `fs.${name}`);
  const start = (): unknown => holdPromise(run, subject, call(args));
  const lateMs = run.draw('start', subject);
  if (lateMs === 0) return start();
  return new Promise<void>((resolve) => run.after(lateMs, resolve)).then(start);
}

export function disturbFiles(disturber: Disturber, patches: Patches): void {
  const binding = internalBinding('fs') as Binding | undefined;
  if (!binding) return;
  const { FSReqCallback, kUsePromises } = binding;
  const access = binding.access.bind(binding);

  function withCallback(run: DisturbedRun, name: string, call: Call, args: unknown[]): unknown {
    const index = args.findIndex((arg) => arg instanceof FSReqCallback);
    const request = args[index] as Request;
    const callback = request.oncomplete.bind(request);
    const subject = operation(run, name, `fs.${name}`);
    const lateMs = run.draw('start', subject);
    if (lateMs === 0) {
      const result = call(args);
      request.oncomplete = holdCallback(run, subject, request.oncomplete);
      return result;
    }

    // A request counts as in flight from when it is made, and would hold the clock. So it is spent.
    request.oncomplete = () => undefined;
    access('.', 0, request);
    const start = (): void => {
      const second = new FSReqCallback(name.includes('stat') && args[1] === true);
      second.oncomplete = holdCallback(run, subject, callback);
      try {
        call(args.with(index, second));
      } catch (error) {
        // The binding refuses the arguments, and the caller is no longer there to catch that.
        const answer = second.oncomplete;
        second.oncomplete = () => answer(error);
        access('.', 0, second);
      }
    };
    return run.after(lateMs, deferred(run, start));
  }

  for (const name of OPERATIONS.split(' ')) {
    patches.wrap(binding, name, (original) => (...args) => {
      const call: Call = (given) => original.apply(binding, given);
      const run = disturber.current();
      if (!run?.isOpen) return call(args);
      if (args.includes(kUsePromises)) return withPromise(run, name, call, args);
      const hasCallback = args.some((arg) => arg instanceof FSReqCallback);
      return hasCallback ? withCallback(run, name, call, args) : call(args);
    });
  }
}
