import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { runTest } from 'babel-plugin-virtual-time/helpers';
import { errorOf, scratchDirectory, sleep } from '../../support';

jest.setTimeout(60_000);

const folder = scratchDirectory();

const explore = (runs, body, disturb, jitter = 20) =>
  runTest((own) => own.explore(runs, body, { disturb }), { jitter });

async function causesOf(body, disturb, jitter = undefined) {
  const { stack } = await errorOf(explore(50, body, disturb, jitter));
  return [...stack.matchAll(/^ {2}- (.*)/gm)].map(([, cause]) => cause);
}

const testUnlessPinned = process.env.TZ ? test.skip : test;

describe('zones', () => {
  const zone = () => new Intl.DateTimeFormat().resolvedOptions().timeZone;

  testUnlessPinned('are named, and put back', async () => {
    const own = zone();
    expect(await causesOf(() => expect(zone()).toBe(own), ['zones'])).toEqual([
      expect.stringMatching(/^the time zone was \w+/),
    ]);
    expect(zone()).toBe(own);
  });

  test('change only where they are listed', async () => {
    const own = zone();
    await explore(50, () => expect(zone()).toBe(own), 'all');
  });
});

describe('processes', () => {
  const testOnPosix = process.platform === 'win32' ? test.skip : test;
  const testOnLinux = process.platform === 'linux' ? test : test.skip;

  // A stall of this machine can hide a delay in one run, so any of the runs may show it.
  testOnPosix('a child starts late, in all that it does', async () => {
    let [count, wasLate] = [0, false];
    const body = async () => {
      if (wasLate) return;
      const file = path.join(folder, `made-${count++}`);
      const exit = once(spawn('sh', ['-c', 'sleep 0.05; touch "$0"', file]), 'exit');
      await Promise.race([exit, sleep(400)]);
      wasLate = !fs.existsSync(file);
      await exit;
      expect(fs.existsSync(file)).toBe(true);
    };
    await explore(50, body, ['processes'], 1000);
    expect(wasLate).toBe(true);
  });

  // A cause is named only if the failure replays, so the body asks the kernel and races no clock.
  testOnLinux('a late child is named', async () => {
    const body = async () => {
      const child = spawn('sleep', ['60']);
      const status = () => fs.readFileSync(`/proc/${child.pid}/status`, 'utf8');
      // The signal that stops it is pending, or else has stopped it.
      const isHeld = /^ShdPnd:\s+0*[1-9a-f]/m.test(status()) || /^State:\s+T/m.test(status());
      child.kill();
      await once(child, 'exit');
      expect(isHeld).toBe(false);
    };
    expect(await causesOf(body, ['processes'])).toEqual([
      expect.stringMatching(
        /^the child process at \S+surroundings.test.ts:\d+ started \d+ ms late$/,
      ),
    ]);
  });

  testOnPosix('a late child still answers in order, and still dies of a signal', () => {
    const script = path.join(folder, 'echo.js');
    fs.writeFileSync(script, "process.on('message', (message) => process.send(message));");
    const body = async () => {
      const child = fork(script, { execArgv: [] });
      for (const message of [1, 2]) {
        child.send(message);
        expect((await once(child, 'message'))[0]).toBe(message);
      }
      child.send(3);
      child.kill();
      expect(await once(child, 'exit')).toEqual([null, 'SIGTERM']);
    };
    return explore(5, body, ['processes']);
  });

  test('a worker is late, and keeps its messages in order, ahead of its exit', async () => {
    const code = `for (const n of [1, 2, 3]) require('worker_threads').parentPort.postMessage(n);
      setTimeout(() => {}, 40);`;
    const gaps = [];
    const body = async () => {
      if (gaps.length >= 12 && Math.max(...gaps) > 10) return;
      const heard = [];
      const worker = new Worker(code, { eval: true });
      worker.on('message', (n) => heard.push([n, Date.now()]));
      await once(worker, 'exit');
      expect(heard.map(([n]) => n)).toEqual([1, 2, 3]);
      gaps.push(heard[2][1] - heard[0][1]);
    };
    await explore(50, body, ['processes'], 100);
    expect(Math.max(...gaps)).toBeGreaterThan(10);
  });

  test('a late worker can be ended, or waited for by blocking', () =>
    explore(
      6,
      async () => {
        const workerData = new Int32Array(new SharedArrayBuffer(4));
        const code = `const { workerData } = require('worker_threads');
          Atomics.store(workerData, 0, 1);
          Atomics.notify(workerData, 0);`;
        await new Worker(code, { eval: true, workerData: workerData.slice() }).terminate();
        const worker = new Worker(code, { eval: true, workerData });
        expect(Atomics.wait(workerData, 0, 0, 20_000)).not.toBe('timed-out');
        await worker.terminate();
      },
      ['processes'],
    ));
});
