// @real-time

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { BIN, jsonOf, setScript, WITH_CACHES } from './command-support';
import { useExample } from './support/project';

const REGISTER = 'babel-plugin-virtual-time/register';

const RUNNERS = [
  { name: 'Jest', example: 'jest', script: 'jest test/' },
  {
    name: 'Vitest',
    example: 'vitest',
    script: 'vitest run',
    header: "import { beforeEach, describe, test } from 'vitest';",
  },
  {
    name: 'Mocha',
    example: 'mocha-esm',
    script: `mocha --require ${REGISTER}`,
    header: 'const test = it;',
  },
  {
    name: 'Jasmine',
    example: 'jasmine',
    script: 'jasmine --require=@babel/register --random=false',
    header: 'const test = it;',
  },
  {
    name: 'AVA',
    example: 'ava',
    script: 'ava --serial',
    header: "import test from 'ava'; const describe = (_, body) => body(), { beforeEach } = test;",
    settings: { ava: { nodeArguments: [`--import=${REGISTER}`], failWithoutAssertions: false } },
  },
  {
    name: 'node:test',
    example: 'node-test',
    script: `node --import ${REGISTER} --test test/*.test.js`,
    header: "import { beforeEach, describe, test } from 'node:test';",
  },
];

const PRELUDE = `import assert from 'node:assert/strict';
import fs from 'node:fs';
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
`;

/** For a file that Mocha can load twice, and so without a new start. */
const COMMON_JS = PRELUDE.replaceAll(/import (\w+) from (.*);/g, 'const $1 = require($2);');

/** Each finding has a file of its own, so that one start of the runner serves to shrink them all. */
const SUITE = {
  // Nearly any seed breaks the first test, and one step is enough, which keeps the runs few.
  races: `let count;
    beforeEach(() => {
      count = 0;
    });
    describe('a store', () => {
      test('answers at once', async () => {
        const start = Date.now();
        for (let step = 0; step < 8; step++) {
          await fs.promises.stat('.');
          assert.equal(Date.now(), start, 'it took time');
        }
      });
    });
    test('has fresh state', async () => {
      await sleep(10);
      assert.equal(++count, 1);
    });
    test('is broken', async () => assert.fail());`,
  pollutes: `let mode = 'calm';
    describe('first', () => {
      test('expects calm', () => assert.equal(mode, 'calm'));
    });
    describe('second', () => {
      test('reads a date', () => assert.equal(new Date('2031-07-09').getDate(), 9));
      test('makes noise', () => void (mode = 'loud'));
    });`,
  needs: `let store;
    describe('third', () => {
      test('opens the store', () => void (store = []));
      test('uses the store', () => assert.ok(store));
    });`,
};

const UNPINNED = { ...WITH_CACHES, TZ: undefined };

function prepare(project, script, files, settings = undefined) {
  fs.rmSync(path.join(project.directory, 'test'), { recursive: true, force: true });
  setScript(project, script, settings);
  project.write(typeof files === 'string' ? { 'test/races.test.js': files } : files);
}

/** Runs the command on one file's code, or on several files, and adds its JSON to the result. */
const searchIn =
  (project, script, settings = undefined) =>
  (flags, files, env = {}) => {
    prepare(project, script, files, settings);
    const command = `${BIN} races ${flags} --json out.json -- ${script}`;
    return { ...project.shell(command, { ...UNPINNED, ...env }), ...jsonOf(project) };
  };

const titlesOf = (list) => list.map(({ titles }) => titles.at(-1));

const causesByTitle = (list) =>
  Object.fromEntries(list.map(({ titles, causes }) => [titles.at(-1), causes]));

const lineOf = (code, text) => code.split('\n').findIndex((line) => line.includes(text)) + 1;

describe.each(RUNNERS)('$name', ({ name, example, script, header = '', settings }) => {
  const project = useExample(example);
  const races = searchIn(project, script, settings);

  test('names a late call, a test that pollutes or is needed, and a zone, and replays', () => {
    // Another zone, and a test that needs another, are hard only in a process that is kept.
    const isKept = name === 'Jest' || name === 'Vitest';
    const files = Object.fromEntries(
      Object.entries(SUITE)
        .filter(([file]) => isKept || file !== 'needs')
        .map(([file, code]) => [`test/${file}.test.js`, PRELUDE + header + code]),
    );
    const placeOf = (title) => {
      const [file, code] = Object.entries(files).find(([, each]) => each.includes(title));
      return { file, line: lineOf(code, title) };
    };
    const mention = (block, title) =>
      `"${name === 'AVA' ? '' : `${block} › `}${title}" at ${Object.values(placeOf(title)).join(':')}`;

    const found = races(`--runs ${isKept ? 2 : 1} --max-delay 1 --disturb io,order,zones`, files);
    expect(causesByTitle(found.flaky)).toEqual({
      'answers at once': [expect.stringMatching(/^fs.promises.stat at test\/races.test.js:\d+/)],
      'expects calm': [`it ran after ${mention('second', 'makes noise')}`],
      ...(isKept && {
        'reads a date': ['the time zone was America/St_Johns'],
        'uses the store': [`it ran without ${mention('third', 'opens the store')}, which it needs`],
      }),
    });
    expect(found).toMatchObject({
      status: 1,
      output: expect.stringContaining(`${found.flaky.length} flaky tests`),
      version: 1,
      runners: [name],
      tried: isKept ? 7 : 5,
      unrepeated: [],
      failUndisturbed: [{ titles: ['is broken'] }],
    });
    expect(found.cost.launches < found.cost.runs).toBe(isKept);

    const [late, polluted] = ['answers at once', 'expects calm'].map((title) =>
      found.flaky.find(({ titles }) => titles.includes(title)),
    );
    const message = expect.stringContaining('it took time');
    expect(late).toMatchObject({ ...placeOf('answers at once'), delayMs: 1, message });
    const replay = (finding) =>
      project.shell(finding.replay.replace('npx virtual-time', BIN), UNPINNED);
    const { output } = replay(late);
    expect(output).toContain(`on purpose, ${late.causes[0]}.`);
    expect(output).toEqual(message);
    expect(replay(polluted)).toEqual({ status: 1, output: expect.stringContaining('loud') });
  });

  if (name !== 'node:test') return;

  test('leaves subtests in their order, and names a test that fails after its end', () => {
    const { flaky } = races(
      '--runs 1 --disturb order',
      `${PRELUDE}${header}
      test('has steps', async (t) => {
        const steps = [];
        t.test('first', () => void steps.push(1));
        await t.test('second', () => assert.deepEqual(steps, [1]));
      });
      test('ends too soon', () => {
        fs.appendFileSync('runs', '.');
        setTimeout(() => assert.notEqual(fs.statSync('runs').size, 1), 10);
      });`,
    );
    const message = expect.stringMatching(/"ends too soon".* after the test ended/);
    expect(flaky).toMatchObject([{ titles: [], message }]);
  });
});

describe('in a runner that is kept', () => {
  const project = useExample('jest');
  const script = 'jest -i test/';
  const races = searchIn(project, script);
  const countIn = (file) => fs.statSync(path.join(project.directory, file)).size;

  test('seeds go to the files that met something, and share one start', () => {
    const counting = (file, body) => `${PRELUDE}fs.appendFileSync('${file}', '.');
      test('passes', ${body});`;
    const found = races('--runs 6 --disturb stalls,io', {
      'test/idle.test.js': counting('idle', '() => {}'),
      'test/busy.test.js': counting('busy', '() => sleep(10)'),
    });
    expect(found).toMatchObject({ status: 0, runs: 6, cost: { launches: 2, runs: 7 } });
    expect(found.output).toContain('No flaky test was found.');
    expect([countIn('idle'), countIn('busy')]).toEqual([1, 7]);
  });

  test('a test that cannot run twice in one process is no finding', () => {
    const found = races(
      '--runs 2 --disturb stalls',
      `${PRELUDE}test('takes what the process keeps', async () => {
        await sleep(1);
        assert.equal(fs.isTaken, undefined);
        fs.isTaken = true;
      });`,
    );
    expect(found).toMatchObject({ status: 0, flaky: [], unrepeated: [] });
  });

  test('Math.random is blamed, and of two namesakes the right one', () => {
    // Whatever number the second test draws under the first seed is its one unlucky number.
    const code = `${PRELUDE}const { random } = Math;
      const seen = fs.existsSync('seen') ? fs.readFileSync('seen', 'utf8').split(' ') : [];
      test('rolls', () => assert.ok(random() < 1));
      test('rolls', () => {
        const number = String(random());
        if (seen.length < 3) fs.appendFileSync('seen', ' ' + number);
        assert.ok(seen.length < 2 || (seen[2] ?? number) !== number, 'unlucky');
      });`;
    const { flaky, output } = races('--runs 4 --disturb random', code);
    const line = lineOf(code, 'String(random())');
    expect(flaky).toMatchObject([
      {
        line: line - 1,
        causes: [expect.stringContaining(`Math.random at test/races.test.js:${line}`)],
      },
    ]);
    expect(output).toContain('Failed under 1 of 4 seeds, so in about 25% of runs.');
  });

  test('a signal prints what was found so far', async () => {
    const code = `${PRELUDE}test('is unlucky once', async () => {
      await sleep(1);
      fs.appendFileSync('runs', '.');
      assert.notEqual(fs.statSync('runs').size, 2);
    });`;
    prepare(project, script, code);
    const child = spawn(
      process.execPath,
      [BIN, 'races', '--runs', '999', '--', ...script.split(' ')],
      {
        cwd: project.directory,
        env: { PATH: `${path.dirname(process.execPath)}${path.delimiter}${process.env.PATH}` },
      },
    );
    child.stderr.on('data', (chunk) => String(chunk).includes('1 suspect') && child.kill('SIGINT'));
    const [output, exit] = await Promise.all([text(child.stdout), once(child, 'exit')]);
    expect(exit).toEqual([null, 'SIGINT']);
    expect(output).toMatch(/Interrupted[^]*not explained yet.*\n.*is unlucky once/);
  });
});

describe('the list', () => {
  const project = useExample('mocha-esm');
  const script = `mocha --require ${REGISTER}`;
  const races = (flags, code, env = {}) =>
    searchIn(project, script)(flags, { 'test/races.test.cjs': COMMON_JS + code }, env);

  test('has a test that needs a global, which a process that is kept still has', () => {
    const { flaky, cost } = races(
      '--runs 1 --disturb order',
      `let loads = 0;
      it('has a fresh module', () => assert.equal(++loads, 1));
      it('signs in', () => void (globalThis.user = 'ann'));
      it('greets', () => assert.ok(globalThis.user));`,
    );
    expect(causesByTitle(flaky)).toEqual({
      greets: [expect.stringMatching(/^it ran without "signs in"/)],
    });
    expect(cost.launches).toBeLessThan(cost.runs);
  });

  test('is ranked by likelihood, and leaves out what is no race or needs too much', () => {
    const found = races(
      '--runs 3 --max-delay 8 --disturb stalls,dates',
      `const loadedAt = Date.now();
      for (const margin of [5, 9, 2]) {
        it('has a margin of ' + margin, async () => {
          const start = performance.now();
          await sleep(10);
          assert.ok(performance.now() - start < 9.99 + margin);
        });
      }
      for (const run of [1, 3]) {
        it('fails in run ' + run, () => {
          fs.appendFileSync('runs' + run, '.');
          assert.notEqual(fs.statSync('runs' + run).size, run);
        });
      }
      it('compares with the date at load', () => assert.ok(Date.now() - loadedAt < 100_000));
      it('counts on the exact clock', async () => {
        await sleep(10);
        assert.equal(scope.currentTime, 10);
      });`,
    );
    expect(titlesOf(found.flaky).slice(0, 2).sort()).toEqual(['fails in run 1', 'fails in run 3']);
    expect(found.flaky[0].doubt).toContain('cannot be replayed');
    expect(found.flaky.map(({ delayMs }) => delayMs)).toEqual([0, 0, 2, 5]);
    expect(titlesOf(found.beyondLimit)).toEqual(['has a margin of 9']);
    expect(found).toMatchObject({ status: 1, unrepeated: [], tried: 6, untried: 1 });
  });

  test('has the ms at which a test starts, be it a whole second', () => {
    const { flaky } = races(
      '--runs 3 --disturb dates',
      `it('minds a whole second', () => assert.notEqual(Date.now() % 1000, 0));`,
    );
    expect(causesByTitle(flaky)).toEqual({
      'minds a whole second': ['the test started on a whole second'],
    });
  });

  test('has a test that is broken by what another left running', () => {
    const code = `let isSaving = false, isDirty = false;
      it('saves', async () => {
        isSaving = true;
        fs.promises.stat('.').then(() => (isSaving = false));
        await sleep(2);
        isDirty = isSaving;
      });
      it('loads', () => assert.ok(!isDirty));`;
    const { flaky } = races('--runs 1 --max-delay 3 --disturb io', code);
    expect(causesByTitle(flaky)).toEqual({
      loads: [expect.stringMatching(/^in "saves" at \S+, fs.promises.stat at .* 2 ms late$/)],
    });
  });

  test('has a day that daylight saving time changes, and leaves a pinned zone alone', () => {
    const code = `const loadedAt = Date.now();
    it('has a tomorrow of 24 hours', () => {
      const today = new Date();
      const midnight = (days) => new Date(today).setHours(24 * days, 0, 0, 0);
      // The true date may be such a day too.
      assert.ok(today - loadedAt < 60_000 || midnight(2) - midnight(1) === 86_400_000);
    });
    it('is in Berlin', () => assert.equal(new Date(0).getHours(), 1));`;
    const { flaky } = races('--runs 2 --disturb dates,zones', code, { TZ: 'Europe/Berlin' });
    expect(causesByTitle(flaky)).toEqual({
      'has a tomorrow of 24 hours': ['the test ran a day before the start of daylight saving time'],
    });
  });

  test('VIRTUAL_TIME_SEED disturbs what the option says, from before the hooks', () => {
    const code = (comment) => `${comment}

      let year;
      beforeEach(() => void (year = new Date().getFullYear()));
      for (let copy = 0; copy < 60; copy++) {
        it('keeps the year ' + copy, () => assert.equal(new Date().getFullYear(), year));
        it('is not on 31 January ' + copy, () => assert.doesNotMatch(Date(), /Jan 31 .* 23:59/));
      }`;
    const outputWith = (comment) => {
      prepare(project, script, code(comment).replace('\n\n', `\n\n${PRELUDE}`));
      return project.shell(script, { VIRTUAL_TIME_SEED: '7' }).output;
    };
    expect(outputWith('')).toContain('120 passing');
    const output = outputWith('// @virtual-time disturb=dates');
    expect(output).toMatch(/\d\) is not on 31 January[^]*VIRTUAL_TIME_SEED=7/);
    expect(output).not.toMatch(/\d\) keeps the year/);
  });

  test('has a test that hangs its runner when it is disturbed', () => {
    // It hangs once, as each hang costs the command all its patience.
    const { status, flaky } = races(
      '--runs 1 --max-delay 1 --disturb io --hang-limit 4',
      `it('hangs', async () => {
        const start = Date.now();
        await fs.promises.stat('.');
        if (Date.now() === start) return;
        assert.ok(!fs.existsSync('hung'));
        fs.writeFileSync('hung', '');
        for (;;);
      });`,
    );
    expect(fs.existsSync(path.join(project.directory, 'hung'))).toBe(true);
    expect([status, titlesOf(flaky)]).toEqual([1, ['hangs']]);
  });

  test.each([
    [`${BIN} races --runs 0 -- ${script}`, 2, '--runs must be a whole number'],
    [`${BIN} races --max-delay soon -- ${script}`, 2, '--max-delay must be a whole number'],
    [`${BIN} races --disturb disk -- ${script}`, 2, '--disturb must list some of stalls,io'],
    [`${BIN} races --order a,b -- ${script}`, 2, '--order must list tests in JSON'],
    [`${BIN} races -- mocha`, 2, `mocha --require ${REGISTER}`],
    [`${BIN} races -- node -p 1`, 2, 'No verdicts came from'],
    [`VIRTUAL_TIME_REPLAY=2:a:b ${script}`, 1, 'VIRTUAL_TIME_REPLAY must be a value that'],
    [`VIRTUAL_TIME_REPLAY=1:a:fire.5.0=1 ${script}`, 1, 'a value from an earlier release'],
  ])('%s is refused', (command, status, message) => {
    prepare(project, script, "it('passes', async () => {});");
    expect(project.shell(command)).toEqual({ status, output: expect.stringContaining(message) });
  });
});
