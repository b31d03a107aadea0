import type { RunnerLink } from '../../contract/host';
import { movedOnAt, throwing, type RunnerCall } from './runner-call';

interface TestContext {
  task: { name: string; fullTestName?: string; timeout?: number; result?: { errors?: object[] } };
  signal?: AbortSignal;
  onTestFinished(hook: () => void): void;
  annotate?(message: string): Promise<unknown>;
}

interface Worker {
  rpc?: object;
  current?: { context?: TestContext };
}

export const vitestWorker = (): Worker | undefined =>
  Reflect.get(globalThis, '__vitest_worker__') as Worker | undefined;

const isContext = (value: unknown): value is TestContext =>
  typeof value === 'function' && 'task' in value;

function explainTimeout(context: TestContext, text: string): void {
  const note = { name: 'Note', message: text, stack: '' };
  try {
    context.onTestFinished(throwing(() => Object.assign(new Error(text), note)));
  } catch {
    // It is such a hook that has timed out, and Vitest lets those add no others.
    if (context.task.result) (context.task.result.errors ??= []).push(note);
  }
}

/** Once the body is over, as in an `afterEach`, Vitest takes no more. The error itself is shown. */
async function annotate(context: TestContext, text: string): Promise<void> {
  try {
    await context.annotate?.(text);
  } catch {
    // The note is still at the end of the stack, for reporters that print it all.
  }
}

export function linkVitest({ declaration, args }: RunnerCall): RunnerLink | undefined {
  const worker = vitestWorker();
  if (!worker) return undefined;
  // `.each` passes no context, and "current" is the right test only if there is one at a time.
  const context =
    args.find(isContext) ?? (declaration.concurrent ? undefined : worker.current?.context);
  if (declaration.hook === 'suite' || !context) return { neverDone: true, key: () => declaration };

  const { task, signal } = context;
  return {
    neverDone: true,
    key: () => task,
    title: task.fullTestName ?? task.name,
    timeoutMs: () => task.timeout,
    isSkip: (error) => (error as { code?: unknown } | undefined)?.code === 'VITEST_PENDING',
    onMovedOn: movedOnAt(signal),
    // Vitest prints a stack's frames and drops its other lines.
    note: (text) => void annotate(context, text),
    explainTimeout: (text) => explainTimeout(context, text),
    afterHooks: (check) => context.onTestFinished(throwing(check)),
  };
}
