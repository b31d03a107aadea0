/** Node resets `Date`, `Intl` and `Temporal` when the real `TZ` is written, in the main thread. */
import type { ZoneSetter } from '../../contract/host';
import { builtin, isSandboxed, mainProcess, ownProcess, realm } from './natives';

/** Jest gives each test file a copy, which its code may read or hand to a child process. */
const environments = [mainProcess.env, ownProcess.env];

let saved: (string | undefined)[] | undefined;

export const nodeZone: ZoneSetter = {
  set(zone) {
    // Under `SHARE_ENV`, a thread would change the zone of all the others.
    if (!builtin('node:worker_threads').isMainThread) return;
    const own = saved ?? environments.map(({ TZ }) => TZ);
    saved = zone === undefined ? undefined : own;
    for (const [index, env] of environments.entries()) {
      const value = zone ?? own[index];
      if (value === undefined) delete env.TZ;
      else env.TZ = value;
    }
  },
  explainFailure: (zone) =>
    builtin('node:worker_threads').isMainThread
      ? `Node did not take it from process.env.TZ. Start the runner with TZ=${zone}.`
      : "A worker thread has the zone of its process. Run tests in processes, with Vitest's " +
        `pool: 'forks' or with workerThreads: false in Jest and AVA, or start the runner with TZ=${zone}.`,
  // Mocha and Jasmine always do. Jest and Vitest have these globals too, but run each file as it comes.
  loadsAllFilesFirst: () =>
    mainProcess.execArgv.some((flag) => flag.endsWith('test-isolation=none')) ||
    (!isSandboxed && !('__vitest_worker__' in realm) && ('describe' in realm || 'suite' in realm)),
};
