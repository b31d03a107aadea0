/**
 * Which of Node's calls change which times of a file. This sits on Node's `fs` binding, which the
 * sync, callback and promise functions, streams and wrappers such as graceful-fs all go through.
 */
import type { Method, Patches } from '../../shared/patches';
import { builtin, internalBinding } from '../natives';

const { constants } = builtin('node:fs');
const path = builtin('node:path');

/** What to do once a call has succeeded. */
export type After = ((result: unknown) => void) | undefined;

/** Dates files one by one. */
export interface Stamper {
  exists(file: unknown): boolean;
  created(file: unknown): void;
  written(file: unknown): void;
  changed(file: unknown): void;
  moved(file: unknown): void;
  entryChanged(file: unknown): void;
}

/** Looks at a call before it runs. Absent for a call whose files cannot be told. */
export type Plan = ((args: unknown[], stamper: Stamper) => After) | undefined;

const then =
  (step: Exclude<keyof Stamper, 'exists'>, index = 0): Plan =>
  (args, stamper) =>
  () =>
    stamper[step](args[index]);

function opening(
  file: unknown,
  stamper: Stamper,
  flags = constants.O_CREAT | constants.O_TRUNC,
): After {
  if (flags & constants.O_CREAT && !stamper.exists(file)) return () => stamper.created(file);
  return flags & constants.O_TRUNC ? () => stamper.written(file) : undefined;
}

const makingFolders: Plan = ([folder], stamper) => {
  const missing: string[] = [];
  for (
    let at = String(folder);
    !stamper.exists(at) && at !== missing.at(-1);
    at = path.dirname(at)
  ) {
    missing.push(at);
  }
  return () => missing.forEach((each) => stamper.created(each));
};

const writingWholeFile: Plan = ([file], stamper) => opening(file, stamper);

const PLANS: Record<string, Plan> = {
  'writeBuffer writeBuffers writeString ftruncate': then('written'),
  'chmod fchmod chown fchown lchown': then('changed'),
  'open openFileHandle': ([file, flags], stamper) => opening(file, stamper, Number(flags)),
  writeFileUtf8: writingWholeFile,
  'copyFile cpSyncOverrideFile': ([, file], stamper) => opening(file, stamper),
  mkdir: makingFolders,
  mkdtemp: (_args, stamper) => (folder) => stamper.created(folder),
  symlink: then('created', 1),
  'unlink rmdir rmSync': then('entryChanged'),
  link: then('moved', 1),
  rename:
    ([from, to], stamper) =>
    () => {
      stamper.entryChanged(from);
      stamper.moved(to);
    },
  'cpSyncCopyDir mkstemp': undefined,
};

const mayWrite = (name: string, [, flags]: unknown[]): boolean =>
  !name.startsWith('open') || (Number(flags) & (constants.O_CREAT | constants.O_TRUNC)) !== 0;

interface Request {
  oncomplete?: Method;
}

/** A callback's request is an object, and a symbol asks for a promise. Its place varies. */
function requestAmong(args: unknown[]): Request | symbol | undefined {
  for (let index = args.length - 1; index > 0; index--) {
    const arg = args[index];
    if (typeof arg === 'symbol') return arg;
    if (typeof arg === 'object' && arg !== null && 'oncomplete' in arg) return arg as Request;
  }
  return undefined;
}

/** Wraps a function of the binding, in any of its three forms. */
export function observed(original: Method, observe: (args: unknown[]) => After): Method {
  return function (...args) {
    const after = observe(args);
    if (!after) return original.apply(this, args);

    const request = requestAmong(args);
    if (typeof request === 'object') {
      const { oncomplete } = request;
      request.oncomplete = function (...results) {
        if (!results[0]) after(results[1]);
        return oncomplete?.apply(this, results);
      };
    }
    const result = original.apply(this, args);
    // This reaction is the first, so it runs before the caller's, and adds no tick to it.
    if (typeof request === 'symbol') {
      void (result as Promise<unknown> | undefined)?.then(after, () => undefined);
    } else if (!request) after(result);
    return result;
  };
}

type OnWrite = (plan: Plan, args: unknown[]) => After;

export function observeWrites(patches: Patches, onWrite: OnWrite): void {
  const binding = internalBinding('fs');
  for (const [names, plan] of Object.entries(PLANS)) {
    for (const name of names.split(' ')) {
      patches.wrap(binding, name, (original) =>
        observed(original, (args) => (mayWrite(name, args) ? onWrite(plan, args) : undefined)),
      );
    }
  }
  if (binding?.WriteFileJob) observeJobs(binding, patches, onWrite);
}

/** From Node 26 some writes are jobs, which do not show their file. Their callers do. */
function observeJobs(binding: Record<string, unknown>, patches: Patches, onWrite: OnWrite): void {
  let file: unknown;
  const fs = builtin('node:fs');
  for (const owner of [fs, fs.promises]) {
    for (const name of ['writeFile', 'appendFile']) {
      patches.wrap(owner, name, (original) => (...args) => {
        file = typeof args[0] === 'string' ? args[0] : undefined;
        try {
          return original(...args);
        } finally {
          file = undefined;
        }
      });
    }
  }
  for (const name of ['WriteFileJob', 'CpDirJob']) {
    const { prototype } = (binding[name] ?? {}) as { prototype?: object };
    patches.wrap(
      prototype,
      'run',
      (run) =>
        function (...args) {
          const job = this as { ondone?: Method };
          const { ondone } = job;
          const after = onWrite(file === undefined ? undefined : writingWholeFile, [file]);
          job.ondone = (...results) => {
            if (!results[0]) after?.(undefined);
            return ondone?.apply(job, results);
          };
          return run.apply(job, args);
        },
    );
  }
}
