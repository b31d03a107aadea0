/** Disk operations start late and finish late. All of them pass through Node's `fs` binding. */
import type { Method, Patches } from '../../../shared/patches';
import type { Disturbance, Operation } from '../../disturbance';
import { internalBinding } from '../../natives';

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

function withPromise(operation: Operation, call: () => unknown): unknown {
  const start = (): unknown => operation.holdPromise(call());
  let onDue = (): void => undefined;
  if (!operation.startLate(() => onDue())) return start();
  return new Promise<void>((resolve) => (onDue = resolve)).then(start);
}

export function disturbFiles(disturbance: Disturbance, patches: Patches): void {
  const binding = internalBinding('fs') as Binding | undefined;
  if (!binding) return;
  const { FSReqCallback, kUsePromises } = binding;
  const access = binding.access.bind(binding);

  for (const name of OPERATIONS.split(' ')) {
    patches.around(binding, name, (proceed, _self, args) => {
      const index = args.findIndex((arg) => arg === kUsePromises || arg instanceof FSReqCallback);
      const operation = index < 0 ? undefined : disturbance.operation(name, `fs.${name}`);
      if (!operation) return proceed();
      if (args[index] === kUsePromises) return withPromise(operation, proceed);

      const request = args[index] as Request;
      const callback = request.oncomplete.bind(request);
      const start = (): void => {
        const second = (args[index] = new FSReqCallback(name.includes('stat') && args[1] === true));
        const answer = (second.oncomplete = operation.holdCallback(callback));
        try {
          proceed();
        } catch (error) {
          // The binding refuses the arguments, and the caller is no longer there to catch that.
          second.oncomplete = () => answer(error);
          access('.', 0, second);
        }
      };
      if (operation.startLate(start)) {
        // A request counts as in flight from when it is made, and would hold the clock. So it is spent.
        request.oncomplete = () => undefined;
        return access('.', 0, request);
      }
      const result = proceed();
      request.oncomplete = operation.holdCallback(request.oncomplete);
      return result;
    });
  }
}
