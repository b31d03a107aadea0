import { builtin, mainProcess, realm } from '../../natives';

// Taken now, as a test may mock them.
const { readFileSync, readlinkSync } = builtin('node:fs');

/** Where Linux does not tell, the answer is yes. */
function hasSiblingNode(): boolean {
  const { execPath, pid, ppid } = mainProcess;
  const runsNode = (id: string): boolean => {
    try {
      return readlinkSync(`/proc/${id}/exe`) === execPath;
    } catch {
      return false; // It has just ended.
    }
  };
  try {
    const children = readFileSync(`/proc/${ppid}/task/${ppid}/children`, 'latin1').match(/\d+/g);
    return !children || children.some((id) => Number(id) !== pid && runsNode(id));
  } catch {
    return true;
  }
}

/**
 * Whether the runner may be running other test files beside this one. The server cannot tell of a
 * worker that has yet to connect, and by then a skip would have left it behind.
 */
export function hasOtherWorkers(): boolean {
  const vitest = Reflect.get(realm, '__vitest_worker__') as
    { config?: { maxWorkers?: number } } | undefined;
  if (vitest?.config?.maxWorkers === 1) return false;
  if (!builtin('node:worker_threads').isMainThread) return true;
  // Some runners start a worker even for a single file.
  const isWorker = vitest || 'send' in mainProcess || mainProcess.env.NODE_TEST_CONTEXT;
  return !!isWorker && hasSiblingNode();
}
