// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { succeeded, useExample } from './support/project';

const project = useExample('jest');

const HEADER = `import { delay } from 'babel-plugin-virtual-time/helpers';
interface Erased {
  lines: 'that TypeScript removes';
}
const never = (): Promise<Erased> => new Promise(() => {});
`;
const NEXT = `test('the next test', async () => {
  await delay(86_400_000);
  expect(scope.currentTime).toBe(86_400_000);
});`;

/** The first line of each is line 6 of its file. */
const FAILING = {
  assertion: `const calculate = () => delay(100).then(() => 1);
test('calculates', async () => {
  expect(await calculate()).toBe(2);
});`,

  deadlock: `test('waits', async () => {
  scope.launch(never);
  await delay(1500);
  const reply: Erased = await never();
});`,

  stuck: `test('done', (done) => {});
test('promise', () => never());
test('paused', async () => { scope.pause(); await delay(5); });
test('job', () => { scope.launch(never); });
test('generator', function* () { yield never(); });
async function named() { await never(); }
test('named', named);
describe('hook', () => { beforeEach(async () => { await never(); }); test('skipped', () => {}); });`,

  runaway: `test('spins', async () => {
  setInterval(() => {}, 50);
  await never();
}, 60_000);`,

  timeouts: `// @virtual-time runawayLimit=false
test('spins', async () => { scope.background.launch(() => setInterval(() => {}, 1)); await never(); }, 300);
// @virtual-time deadlockGrace=false
test('paused', async () => { scope.pause(); await delay(5); }, 300);
test('faked', async () => { jest.useFakeTimers(); scope.signal.onabort = jest.useRealTimers; await never(); }, 600);`,

  swamp: `// @virtual-time runawayLimit=1000
test('spins', async () => {
  const server = require('node:net').createServer().listen(0, '127.0.0.1');
  scope.signal.onabort = () => server.close();
  setInterval(() => {}, 1);
  await never();
}, 500);`,

  throws: `test('with done', (done) => {
  setTimeout(() => { expect(1).toBe(2); done(); }, 1000);
});
let ticks = 0;
test('in an interval', async () => {
  const interval = setInterval(() => { if (++ticks === 1) throw new Error('first tick'); clearInterval(interval); }, 10);
  await never();
});
test('ticks go on', async () => { await delay(100); expect(ticks).toBe(2); });`,

  leaks: `// @virtual-time leaks=warn
test('warns', async () => { setTimeout(() => {}, 20); });
// @virtual-time leaks=error
test('fails', async () => { setInterval(() => {}, 30); });`,
};

describe('a failure', () => {
  let outputs;
  beforeAll(() => {
    const files = Object.keys(FAILING).map((name) => {
      project.write({ [`test/${name}.test.ts`]: `${HEADER}${FAILING[name]}\n${NEXT}\n` });
      return `test/${name}.test.ts`;
    });
    project.write({ 'mark.js': "process.stderr.write('=== next file ===');" });
    const flags = '--no-cache --verbose --runInBand --setupFiles=./mark.js';
    const { status, output } = project.test(`${files.join(' ')} ${flags}`);
    expect([status, output]).toEqual([1, output]);
    outputs = output.split('=== next file ===');
  });

  /** What Jest printed while it ran that file, in which the last test has to pass. */
  function outputOf(name) {
    const output = outputs.find((each) => each.includes(`FAIL test/${name}.test.ts`));
    expect(output).toContain('✓ the next test');
    return output.replace(/^ {4}/gm, '');
  }

  test("a failed assertion has Jest's diff at its own line, and one note", () => {
    const output = outputOf('assertion');
    expect(output).toMatch(
      /Expected: 2\nReceived: 1\n[^]*> +8 \| {3}expect\(await calculate\(\)\)/,
    );
    expect(output.match(/virtual-time: .*/g)).toEqual([
      'virtual-time: failed after 100 ms of virtual time. Work takes no time on this clock. ' +
        'If the test passes with VIRTUAL_TIME=off, put // @virtual-time clock=natural above it, ' +
        'or else // @real-time.',
    ]);
  });

  test('a deadlock shows the await, the time, the jobs and the last timers', () => {
    const output = outputOf('deadlock');
    expect(output)
      .toContain(`DeadlockError: The test is stuck at 1,500 ms of virtual time: no timer is pending and no real work is in flight.

It is suspended at test/deadlock.test.ts:9:

   7 |   scope.launch(never);
   8 |   await delay(1500);
>  9 |   const reply: Erased = await never();
     |                         ^
  10 | });
  11 | test('the next test', async () => {

Unfinished jobs:
  - job never from test/deadlock.test.ts:7

Last timers that fired:
  - 1,500 ms: delay(1500) from test/deadlock.test.ts:8
`);
    expect(output.match(/> +9 \|/g)).toHaveLength(1);
  });

  test('each way to be stuck has its own words', () => {
    const output = outputOf('stuck');
    expect(output).toContain('The callback at test/stuck.test.ts:6 never called done().');
    expect(output).toContain(
      'It waits for the promise that the callback at test/stuck.test.ts:7 returned.',
    );
    expect(output).toMatch(
      /suspended at test\/stuck.test.ts:8:[^]*The clock is paused.*advanceTimeBy/,
    );
    expect(output).toContain(
      'The callback at test/stuck.test.ts:9 has ended, and waits for its jobs.',
    );
    for (const line of [10, 11, 13])
      expect(output).toContain(`It is suspended at test/stuck.test.ts:${line}:`);
    expect(output).not.toContain('Exceeded timeout');
  });

  test('a runaway is caught at the default limit, before the runner times out', () => {
    const output = outputOf('runaway');
    expect(output).toContain('RunawayTimersError: The clock has skipped 250,000 times');
    expect(output).toContain('It is suspended at test/runaway.test.ts:8:');
    expect(output).toContain('100 × setInterval(50) from test/runaway.test.ts:7');
  });

  test("with the checks off, the runner's timeout still fires, and is explained", () => {
    const output = outputOf('timeouts');
    expect(output.match(/● (?:spins|paused|faked)\n\nthrown: "Exceeded timeout/g)).toHaveLength(3);
    expect(output).toMatch(
      /"spins" timed out at [\d,]+ ms[^]*setInterval\(1\) from test\/timeouts.test.ts:7/,
    );
    expect(output).toMatch(/"paused" timed out at 0 ms[^]*The clock is paused/);
    expect(output).toContain("- another library's fake clock");
  });

  test('an interval of a test that timed out in doubt does not swamp the next test', () => {
    const output = outputOf('swamp');
    expect(output).toMatch(/Exceeded timeout[^]*100 × setInterval\(1\)/);
  });

  test('a throw in a timer fails its test alone, and the clock goes on', () => {
    const output = outputOf('throws');
    expect(output.match(/[✕✓]/g).join('')).toBe('✕✕✓✓');
    expect(output).toMatch(/> +7 \|[^]*failed after 1,000 ms[^]*first tick/);
  });

  test('leaks warn or fail, with their lines', () => {
    const output = outputOf('leaks');
    expect(output).toContain('✓ warns');
    expect(output).toContain(
      'virtual-time: "warns" left 1 timer pending:\n  - setTimeout(20) from test/leaks.test.ts:7',
    );
    expect(output).toContain(
      'LeakedTimersError: "fails" left 1 timer pending:\n  - setInterval(30) from test/leaks.test.ts:9',
    );
  });
});

describe('VIRTUAL_TIME_SEED', () => {
  const SOURCE = `const timings = async () => {
  const start = Date.now();
  const times = [];
  for (let count = 0; count < 20; count++) times.push(await delay(10).then(() => Date.now() - start));
  throw new Error('timings: ' + times);
};
test('earlier', async () => { setInterval(() => {}, 10).unref(); await delay(25); });
test('chosen', timings);`;
  const run = (seed, args = '') => {
    project.write({ 'test/a.test.ts': HEADER + SOURCE });
    const { output } = project.test(`--no-cache test/a.test.ts ${args}`, {
      VIRTUAL_TIME_SEED: seed,
    });
    return { output, timings: /timings: [\d,]+/.exec(output)?.[0] };
  };

  test('a random seed is printed, and replays with the test run by name', () => {
    const first = run('random');
    const [, seed] = /Replay with VIRTUAL_TIME_SEED=(\d+)/.exec(first.output);
    expect(first.timings).toMatch(/^timings: \d+,/);
    expect(run(seed, '-t chosen').timings).toBe(first.timings);
  });

  test('another seed gives other timings, and none gives exact ones', () => {
    expect(run('1').timings).not.toBe(run('2').timings);
    expect(run('').timings).toMatch(/^timings: 10,20,30,.*,200$/);
  });

  test('a bad one is an error', () => {
    expect(run('abc').output).toContain(
      'VIRTUAL_TIME_SEED must be a whole number from 0 to 4294967295 or "random", not "abc".',
    );
  });
});

describe('VIRTUAL_TIME_TRACE', () => {
  function traceOf(name, source) {
    project.write({ [`test/${name}.test.ts`]: HEADER + source });
    const directory = path.join(project.directory, 'out', name);
    succeeded(project.test(`'test/${name}.test'`, { VIRTUAL_TIME_TRACE: directory }));
    const [file, ...others] = fs.readdirSync(directory);
    expect(others).toEqual([]);
    const { traceEvents } = JSON.parse(fs.readFileSync(path.join(directory, file), 'utf8'));
    return { file, events: traceEvents };
  }

  test('writes one whole trace for a file, whatever its tests are called', () => {
    const title = '../../x"\\ \u0000';
    const { file, events } = traceOf(
      'träce me',
      `test(${JSON.stringify(title)}, async () => {
  scope.launch(() => delay(300));
  await require('node:fs/promises').readFile(__filename);
  await delay(100);
});\n${NEXT}`,
    );
    expect(file).toMatch(/^test_tr_ce_me\.test\.ts-[\da-f]+\.json$/);

    const tracks = events.filter(({ name }) => name === 'process_name');
    expect(tracks.map(({ args }) => args.name)).toEqual([title, 'the next test']);
    const rowOf = ({ tid }) =>
      events.find((event) => event.name === 'thread_name' && event.tid === tid).args.name;
    const slices = events.filter(({ pid, ph }) => pid === tracks[0].pid && ph !== 'M');
    expect(slices.map((each) => [rowOf(each), each.cat, each.name, each.dur]).sort()).toEqual(
      [
        ['body', 'test', title, 300_000],
        ['body', 'await', 'await at line 8', 0],
        ['body', 'await', 'await at line 9', 300_000],
        ['jobs', 'job', 'job', 300_000],
        ['real waits', 'real', 'real wait', 0],
        ['timers', 'timer', 'delay(100)', 100_000],
        ['timers', 'timer', 'delay(300)', 300_000],
      ].sort(),
    );
  });

  // DevTools draws nothing but complete slices, and those of one row must not cross.
  test('spreads overlapping timers over at most 50 rows', () => {
    const { events } = traceOf(
      'crowd',
      `test('crowd', async () => {
  await Promise.all(Array.from({ length: 80 }, (_, n) => delay(n + 1).then(() => delay(100))));
});`,
    );
    expect(new Set(events.map(({ ph }) => ph))).toEqual(new Set(['M', 'X']));
    const timers = events.filter(({ cat }) => cat === 'timer');
    expect(timers).toHaveLength(160);
    const endOfRow = new Map();
    for (const { tid, ts, dur } of timers) {
      expect(ts).toBeGreaterThanOrEqual(endOfRow.get(tid) ?? 0);
      expect(dur).toBeGreaterThanOrEqual(0);
      endOfRow.set(tid, ts + dur);
    }
    expect(endOfRow.size).toBe(50);
  });
});
