import type { RunnerLink } from '../../../contract/host';
import { realm } from '../natives';
import { movedOnAt, throwing, type Invocation } from './invocation';

interface TestContext {
  task: { name: string; fullTestName?: string; timeout?: number };
  signal?: AbortSignal;
  onTestFinished(hook: () => void): void;
  annotate?(message: string): Promise<unknown>;
}

interface Worker {
  rpc?: object;
  current?: { context?: TestContext };
}

export const vitestWorker = (): Worker | undefined =>
  Reflect.get(realm, '__vitest_worker__') as Worker | undefined;

const isContext = (value: unknown): value is TestContext =>
  typeof value === 'function' && 'task' in value;

export function linkVitest({ site, args }: Invocation): RunnerLink | undefined {
  const worker = vitestWorker();
  if (!worker) return undefined;
  // `.each` passes no context, and "current" is the right test only if there is one at a time.
  const context = args.find(isContext) ?? (site.concurrent ? undefined : worker.current?.context);
  if (site.hook === 'suite' || !context) return { neverDone: true, key: () => site };

  const { task, signal } = context;
  return {
    neverDone: true,
    key: () => task,
    title: task.fullTestName ?? task.name,
    timeoutMs: () => task.timeout,
    isSkip: (error) => (error as { code?: unknown } | undefined)?.code === 'VITEST_PENDING',
    onMovedOn: movedOnAt(signal),
    // Vitest prints a stack's frames and drops its other lines.
    note: (text) => void context.annotate?.(text).catch(() => undefined),
    explainTimeout: (text) =>
      context.onTestFinished(
        throwing(() => Object.assign(new Error(text), { name: 'Note', stack: '' })),
      ),
    afterHooks: (check) => context.onTestFinished(throwing(check)),
  };
}
