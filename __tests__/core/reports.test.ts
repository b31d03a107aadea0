import { ORDINARY, SCRIPTED } from '../../helpers/contract/policy';
import { likelyCure } from '../../helpers/reports/failure';
import { describeDeadlock, describeRunaway, describeTimeout } from '../../helpers/reports/stuck';
import { Traces } from '../../helpers/reports/trace-files';

const tick = { kind: 'interval', delay: 10, location: 'poll.js:3' };
const SNAPSHOT = {
  title: 'saves',
  currentTime: 1500,
  policy: ORDINARY,
  clock: 'exact',
  wait: { on: 'await', place: { path: 'a.js', line: 2, column: 3, source: 'one\n  await two' } },
  jobs: [{ name: 'upload', inBackground: true, location: 'a.js:1' }],
  fired: [10, 20].map((firedAt) => ({ ...tick, firedAt })),
};

test('a deadlock gives the place, the jobs and the last timers', () => {
  expect(describeDeadlock(SNAPSHOT).split('\n\n').slice(1, -1)).toEqual([
    'It is suspended at a.js:2:',
    '  1 | one\n> 2 |   await two\n    |   ^',
    'Unfinished jobs:\n  - background job upload from a.js:1',
    'Last timers that fired:\n' +
      '  - 10 ms: setInterval(10) from poll.js:3\n  - 20 ms: setInterval(10) from poll.js:3',
  ]);
});

test('a runaway counts the timers, and names the control', () => {
  expect(describeRunaway(SNAPSHOT, 250_000, 'advanceUntilIdle')).toMatch(
    /250,000 times, to 1,500 ms.*scope.advanceUntilIdle\(\) has not[^]*2 × setInterval\(10\)/,
  );
});

test('a timeout leads with what had been thrown, and names a cure only if the clock may be why', () => {
  const timeout = {
    pending: ['a child process'],
    possibleWakers: [],
    errors: [],
    hasMetClock: true,
  };
  expect(describeTimeout(SNAPSHOT, timeout)).toMatch(/- a child process[^]*clock=natural.*$/);
  const failed = describeTimeout(SNAPSHOT, { ...timeout, errors: ['Error: early'] });
  expect(failed).toMatch(/^.*\n\nIt had already failed: Error: early/);
  const paused = describeTimeout({ ...SNAPSHOT, heldTimers: [] }, timeout);
  const unrelated = describeTimeout(SNAPSHOT, { ...timeout, hasMetClock: false });
  expect([failed, paused, unrelated].join()).not.toContain('@real-time');
});

test.each([
  [{ clock: 'exact', policy: ORDINARY }, /clock=natural above it, or else \/\/ @real-time/],
  [{ clock: 'natural', policy: ORDINARY }, /off, put \/\/ @real-time/],
  [{ clock: 'exact', policy: SCRIPTED }, /remove its use of scope/],
])('the cure for %j', (circumstances, cure) => {
  expect(likelyCure(circumstances)).toMatch(cure);
});

test('events become a whole trace', () => {
  let text = '';
  const write = (more, overlap) => (text = text.slice(0, text.length - overlap) + more);
  const traces = new Traces({ display: (file) => file, create: () => write }, 'traces');
  const track = traces.track({ title: 'says "hi"', file: 'a.js' });
  track.entered({ at: 100, realAt: 0 });
  track.suspended({ at: 100, line: 4 });
  track.paceChanged({ at: 100, realAt: 1, pending: [{ name: 'a DNS lookup' }] });
  track.paceChanged({ at: 100, realAt: 8, pending: [] });
  track.fired({ at: 110, setAt: 100, lateMs: 0, timer: tick });
  track.ended({ at: 110, realAt: 9 });
  expect(JSON.parse(text).traceEvents.filter(({ ph }) => ph === 'X')).toMatchObject([
    { cat: 'test', name: 'says "hi"', ts: 100_000, dur: 10_000 },
    { cat: 'real', dur: 0, args: { on: ['a DNS lookup'], realMs: 7 } },
    { cat: 'timer', name: 'setInterval(10)', dur: 10_000, args: { location: 'poll.js:3' } },
    { cat: 'await', name: 'await at line 4', dur: 10_000 },
  ]);
});
