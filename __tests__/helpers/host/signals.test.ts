import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { runInThisContext } from 'node:vm';
import { runTest } from 'babel-plugin-virtual-time/helpers';

test('waiting for a signal from outside is no deadlock', async () => {
  // No signal reaches the `process` of Jest's sandbox.
  const realProcess = runInThisContext('process');
  const wait = () => {
    const received = once(realProcess, 'SIGUSR2');
    // The shell has gone before its background job sends the signal.
    execSync(`(sleep 0.5; kill -USR2 ${process.pid}) >/dev/null 2>&1 &`);
    return received;
  };
  expect(await runTest(wait, { deadlockGrace: 10 })).toContain('SIGUSR2');
});
