/**
 * Which of Node's calls change which times of a file. This sits on Node's `fs` binding, which the
 * sync, callback and promise functions, streams and wrappers such as graceful-fs all go through.
 */
import type { Method, Patches } from '../../../shared/patches';
import { builtin } from '../../natives';

const { constants } = builtin('node:fs');
const path = builtin('node:path');

/** Where the binding's arrays of stats hold each time, as seconds and then nanoseconds. */
export const TIME_SLOTS = { atimeMs: 10, mtimeMs: 12, ctimeMs: 14, birthtimeMs: 16 };

export type StatValues = (number | bigint)[];

export const readTime = (values: StatValues, slot: number): number =>
  Number(values[slot]) * 1e3 + Number(values[slot + 1]) / 1e6;

type Binding = Record<string, unknown> | undefined;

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

const mayWrite = (names: string, [, flags]: unknown[]): boolean =>
  !names.startsWith('open') || (Number(flags) & (constants.O_CREAT | constants.O_TRUNC)) !== 0;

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

/** Watches functions of the binding, in any of their three forms. */
export function observe(
  patches: Patches,
  binding: Binding,
  names: string,
  onCall: (args: unknown[]) => After,
): void {
  patches.around(binding, names, (proceed, _self, args) => {
    const after = onCall(args);
    if (!after) return proceed();

    const request = requestAmong(args);
    if (typeof request === 'object') {
      const { oncomplete } = request;
      request.oncomplete = function (...results) {
        if (!results[0]) after(results[1]);
        return oncomplete?.apply(this, results);
      };
    }
    const result = proceed();
    // This reaction is the first, so it runs before the caller's, and adds no tick to it.
    if (typeof request === 'symbol') {
      void (result as Promise<unknown> | undefined)?.then(after, () => undefined);
    } else if (!request) after(result);
    return result;
  });
}

type OnWrite = (plan: Plan, args: unknown[]) => After;

export function observeWrites(patches: Patches, binding: Binding, onWrite: OnWrite): void {
  for (const [names, plan] of Object.entries(PLANS)) {
    observe(patches, binding, names, (args) =>
      mayWrite(names, args) ? onWrite(plan, args) : undefined,
    );
  }
  if (binding?.WriteFileJob) observeJobs(binding, patches, onWrite);
}

/** From Node 26 some writes are jobs, which do not show their file. Their callers do. */
function observeJobs(binding: Record<string, unknown>, patches: Patches, onWrite: OnWrite): void {
  let file: unknown;
  const fs = builtin('node:fs');
  for (const owner of [fs, fs.promises]) {
    patches.around(owner, 'writeFile appendFile', (proceed, _self, [given]) => {
      file = typeof given === 'string' ? given : undefined;
      try {
        return proceed();
      } finally {
        file = undefined;
      }
    });
  }
  for (const name of ['WriteFileJob', 'CpDirJob']) {
    const { prototype } = (binding[name] ?? {}) as { prototype?: object };
    patches.before<{ ondone?: Method }>(prototype, 'run', (_args, job) => {
      const { ondone } = job;
      const after = onWrite(file === undefined ? undefined : writingWholeFile, [file]);
      job.ondone = (...results) => {
        if (!results[0]) after?.(undefined);
        return ondone?.apply(job, results);
      };
    });
  }
}
