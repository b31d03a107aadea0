import { DEFAULTS } from '../../helpers/contract/api/options';
import { Activity } from '../../helpers/contract/host';
import { invoke } from '../../helpers/run/invoke';
import { createWorld } from './memory-host';

const never = () => new Promise(() => {});

test('a deadlock gives the place, the jobs and the last timers', async () => {
  const world = createWorld({ sources: { 'a.js': 'one\n  await two' } });
  const call = { declaration: { line: 1 }, link: {}, settings: DEFAULTS, file: 'a.js' };
  const continuation = world.runtime.lifecycle.begin(call);
  const ended = invoke(continuation, async () => {
    world.runtime.currentScope().background.launch(never);
    await world.sleep(10).then(() => world.sleep(10));
    await continuation.suspendAt(2, 3, never());
  });
  const error = await world.until(ended).catch((thrown) => thrown);
  expect(error.message.split('\n\n').slice(1, -1)).toEqual([
    'It is suspended at a.js:2:',
    '  1 | one\n> 2 |   await two\n    |   ^',
    'Unfinished jobs:\n  - background job never from poll.js:3',
    'Last timers that fired:\n' +
      '  - 10 ms: delay(10) from poll.js:3\n  - 20 ms: delay(10) from poll.js:3',
  ]);
});

test('a runaway counts the timers, and names the control', async () => {
  const world = createWorld();
  const tick = () => void world.sleep(500).then(tick);
  const body = (scope) => (tick(), scope.advanceUntilIdle());
  await expect(world.run(body, { runawayLimit: 3 })).rejects.toThrow(
    /3 times, to 1,500 ms.*scope.advanceUntilIdle\(\) has not[^]*3 × delay\(500\)/,
  );
});

test('a timeout leads with what had been thrown, and names a cure only if the clock may be why', async () => {
  async function explain(body) {
    let timeOut;
    const world = createWorld({ link: { onMovedOn: (listener) => (timeOut = listener) } });
    world.outside = { activity: Activity.OwnClock, cause: 'a child process', until: Infinity };
    await world.run(async () => {
      await body(world, world.runtime.currentScope());
      timeOut(true);
    });
    return world.warnings.join();
  }
  expect(await explain((world) => world.sleep(5))).toMatch(/- a child process[^]*clock=natural.*$/);
  const failed = await explain((_, scope) =>
    scope.background.launch(() => Promise.reject(new Error('early'))).catch(() => {}),
  );
  expect(failed).toMatch(/^.*\n\nIt had already failed: Error: early/);
  const paused = await explain((_, scope) => scope.pause());
  const unrelated = await explain(() => {});
  for (const text of [failed, paused, unrelated]) {
    expect(text).toContain('timed out');
    expect(text).not.toContain('@real-time');
  }
});

test.each([
  ['exact', false, /clock=natural above it, or else \/\/ @real-time/],
  ['natural', false, /off, put \/\/ @real-time/],
  ['exact', true, /remove its use of scope/],
])('the cure on the %s clock (uses scope: %p)', async (clock, usesScope, cure) => {
  const world = createWorld();
  const fail = () => world.sleep(5).then(() => Promise.reject(new Error('late')));
  const body = usesScope ? (scope) => scope.launch(fail) : fail;
  await expect(world.run(body, { clock })).rejects.toMatchObject({
    stack: expect.stringMatching(cure),
  });
});

test("a test's life becomes a whole trace", async () => {
  const world = createWorld({ env: { VIRTUAL_TIME_TRACE: 'out' }, link: { title: 'says "hi"' } });
  world.outside = { activity: Activity.Working, cause: 'a DNS lookup', until: 20 };
  await world.run((scope) => scope.launch(() => world.sleep(50)));
  expect(JSON.parse(world.trace).traceEvents.filter(({ ph }) => ph === 'X')).toMatchObject([
    { cat: 'test', name: 'says "hi"', ts: 0, dur: 50_000 },
    { cat: 'real', dur: 0, args: { on: ['a DNS lookup'], realMs: 20 } },
    { cat: 'timer', name: 'delay(50)', dur: 50_000, args: { location: 'poll.js:3', lateMs: 0 } },
    { cat: 'job', dur: 50_000, args: { background: false, cancelled: false } },
  ]);
});

test('a record tells I/O, a blocking call and our own wait for the true date apart', async () => {
  const world = createWorld();
  world.outside = { activity: Activity.Working, cause: 'a DNS lookup', until: 20 };
  await world.run(async () => {
    await world.sleep(300);
    world.time.calendar.makeUpForSkips();
    world.time.blocked('execSync', 5);
  });
  const waits = [
    { kind: 'io', name: 'a DNS lookup', ms: 20 },
    { kind: 'catchUp', ms: 300 },
    { kind: 'blocking', ms: 5, location: 'poll.js:3' },
  ];
  expect(world.records).toMatchObject([
    { type: 'start', title: 'runTest' },
    { type: 'end', clock: 'virtual', realMs: 320, skippedMs: 300, savedMs: 300, waits },
  ]);
});
