import { Activity } from '../../helpers/contract/host';
import { createRuntime } from '../../helpers/entries/runtime';
import { runTest } from '../../helpers/entries/run-test';
import { Records } from '../../helpers/reports/records';
import { delay } from '../../helpers/scope/delay';

export const START_DATE = Date.UTC(2030, 0, 1);

/** A platform made of plain values. Its real time passes only when a test or an alarm says so. */
export function createWorld({ env = {}, link = {}, sources = {} } = {}) {
  let context;
  const turns = [];
  let alarm;
  let idleMs = 0;
  let callback;
  const world = {
    realTime: 0,
    /** What goes on outside the clock, until the real time `until`. */
    outside: { activity: Activity.Idle, cause: undefined, until: Infinity },
    seesTrueDate: false,
    warnings: [],
    records: [],
    trace: '',
    /** Stands for an I/O callback, which comes as the loop first rests after that real time. */
    callBackAfter: (at, run) => void (callback = { at, run }),
    compute: (ms) => void (world.realTime += ms),
  };
  const status = () =>
    world.realTime < world.outside.until ? world.outside : { activity: Activity.Idle };

  const host = {
    loop: {
      nextTurn: (task) => void turns.push(task),
      soon: (callback) => void turns.unshift(callback),
      setAlarm: (ms, _keepsAlive, task) => (alarm = { at: world.realTime + Math.max(1, ms), task }),
      clearAlarm: () => (alarm = undefined),
    },
    work: {
      status,
      isStillIdle: () => status().activity === Activity.Idle,
      settle() {},
      onCallback() {},
      pending: () => [{ name: status().cause, activity: status().activity }],
      noteOrigins() {},
      possibleWakers: () => [],
      seesTrueDate: () => world.seesTrueDate,
      isKeptAliveByTimersAlone: () => true,
    },
    files: {
      read: (path) => sources[path],
      display: (path) => path,
      create: () => (text, overlap) =>
        (world.trace = world.trace.slice(0, world.trace.length - overlap) + text),
    },
    realNow: () => world.realTime,
    realDate: () => START_DATE + Math.floor(world.realTime),
    block: world.compute,
    env: (name) => env[name],
    createVariable: () => ({
      get: () => context,
      run(value, body) {
        const outer = context;
        context = value;
        try {
          return body();
        } finally {
          context = outer;
        }
      },
    }),
    createAbortController: () => new AbortController(),
    captureOrigin: () => ({ file: 'poll.js', line: 3 }),
    locate: (origin) => origin && `${origin.file}:${origin.line}`,
    linkRunner: () => link,
    warn: (text) => world.warnings.push(text),
    install() {},
  };
  const sink = {
    append: (line) => world.records.push(JSON.parse(line)),
    idleMs: () => idleMs,
    realNow: host.realNow,
  };
  const runtime = createRuntime(host, false, new Records(sink, false));

  async function drain() {
    for (let round = 0; round < 30; round++) await undefined;
  }

  async function turn() {
    let task = turns.shift();
    if (!task && callback?.at <= world.realTime) [task, callback] = [callback.run, undefined];
    if (!task) {
      if (!alarm) throw new Error('The loop has run dry.');
      idleMs += Math.max(0, alarm.at - world.realTime);
      world.realTime = Math.max(world.realTime, alarm.at);
      ({ task } = alarm);
      alarm = undefined;
    }
    for (const timer of task() ?? []) {
      timer.fire();
      await drain();
    }
    await drain();
  }

  async function until(promise) {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    for (await drain(); !isSettled;) await turn();
    return promise;
  }

  return Object.assign(world, {
    runtime,
    time: runtime.time,
    sleep: (ms) => delay(runtime.time, ms),
    until,
    run: (body, options) => until(runTest(runtime, body, options)),
  });
}
