// @real-time

import fs from 'node:fs';
import path from 'node:path';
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
    script: 'jasmine --require=@babel/register',
    header: 'const test = it;',
  },
  {
    name: 'AVA',
    example: 'ava',
    script: 'ava --serial',
    header: "import test from 'ava';",
    settings: { ava: { nodeArguments: [`--import=${REGISTER}`], failWithoutAssertions: false } },
  },
  {
    name: 'node:test',
    example: 'node-test',
    script: `node --import ${REGISTER} --test test/races.test.js`,
    header: "import { beforeEach, describe, test } from 'node:test';",
  },
];

const PRELUDE = `import assert from 'node:assert/strict';
import fs from 'node:fs';
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
`;

/** Nearly any seed breaks the first test, and one step is enough, which keeps the runs few. */
const suiteFor = (name) => `
let count;
${name === 'AVA' ? 'test.' : ''}beforeEach(() => {
  count = 0;
});

${name === 'AVA' ? '{' : "describe('a store', () => {"}
  test('answers at once', async () => {
    const start = Date.now();
    for (let step = 0; step < 8; step++) {
      await fs.promises.stat('.');
      assert.equal(Date.now(), start, 'it took time');
    }
  });
${name === 'AVA' ? '}' : '});'}

test('has fresh state', async () => {
  await sleep(10);
  assert.equal(++count, 1);
});

test('is broken', async () => assert.fail());
`;

function prepare(project, script, code, settings = undefined) {
  fs.rmSync(path.join(project.directory, 'test'), { recursive: true });
  setScript(project, script, settings);
  project.write({ 'test/races.test.js': code });
}

const lineOf = (code, text) => code.split('\n').findIndex((line) => line.includes(text)) + 1;

describe.each(RUNNERS)('$name', ({ name, example, script, header = '', settings }) => {
  const project = useExample(example);

  test('finds the flaky test, names the culprit, and replays it', () => {
    const code = `${PRELUDE}${header}\n${suiteFor(name)}`;
    prepare(project, script, code, settings);
    const command = `${BIN} races --runs 2 --max-delay 1 --json out.json -- ${script}`;
    const { status, output } = project.shell(command, WITH_CACHES);
    expect([status, output]).toEqual([1, expect.stringContaining('1 flaky test')]);

    const found = jsonOf(project);
    expect(found).toMatchObject({
      version: 1,
      runners: [name],
      tried: 2,
      flaky: [
        {
          file: 'test/races.test.js',
          line: lineOf(code, 'answers at once'),
          delayMs: 1,
          causes: [expect.stringMatching(/ at test\/races.test.js:\d+/)],
          message: expect.stringContaining('it took time'),
        },
      ],
      unrepeated: [],
      failUndisturbed: [{ titles: ['is broken'] }],
    });
    const replayed = project.shell(found.flaky[0].replay, WITH_CACHES).output;
    expect(replayed).toContain(`on purpose, ${found.flaky[0].causes[0]}.`);
    expect(replayed).toContain('it took time');
  });
});

describe('the list', () => {
  const project = useExample('mocha-esm');
  const script = `mocha --require ${REGISTER}`;
  const races = (flags, code, env = {}) => {
    prepare(project, script, PRELUDE + code);
    return project.shell(`${BIN} races ${flags} --json out.json -- ${script}`, {
      ...WITH_CACHES,
      ...env,
    });
  };
  const titlesIn = (list) => jsonOf(project)[list].map(({ titles }) => titles.join(' '));

  test('is ranked by the least delay, and leaves out what is no race or needs too much', () => {
    const { status } = races(
      '--runs 12 --max-delay 20',
      `const loadedAt = Date.now();
      for (const margin of [12, 30, 2]) {
        it('has a margin of ' + margin, async () => {
          for (let step = 0; step < 6; step++) {
            const start = performance.now();
            await sleep(10);
            assert.ok(performance.now() - start < 9.99 + margin);
          }
        });
      }
      it('fails in the second run', () => {
        fs.appendFileSync('runs', '.');
        assert.notEqual(fs.statSync('runs').size, 2);
      });
      it('compares with the date at load', () => assert.ok(Date.now() - loadedAt < 100_000));
      it('counts on the exact clock', async () => {
        await sleep(10);
        assert.equal(scope.currentTime, 10);
      });`,
    );
    expect(status).toBe(1);
    expect(jsonOf(project).flaky.map(({ delayMs }) => delayMs)).toEqual([2, 12]);
    expect(titlesIn('beyondLimit')).toEqual(['has a margin of 30']);
    expect(titlesIn('unrepeated')).toEqual(['fails in the second run']);
    expect(jsonOf(project)).toMatchObject({ tried: 5, untried: 1 });
  });

  test('has a day that daylight saving time makes longer or shorter', () => {
    const code = `for (let copy = 0; copy < 30; copy++) {
      it('takes an hour ' + copy, async () => {
        const offset = new Date().getTimezoneOffset();
        await sleep(5);
        assert.equal(new Date().getTimezoneOffset(), offset);
      });
    }`;
    expect(races('--runs 1', code, { TZ: 'Europe/Berlin' }).output).toMatch(
      /It takes no delay:\n +- the test started 1 ms before the (start|end) of daylight saving time/,
    );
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
    const { status, output } = races(
      '--runs 12',
      `it('hangs', async () => {
        for (let step = 0; step < 6; step++) {
          const start = performance.now();
          await sleep(10);
          if (performance.now() - start < 11.99) continue;
          assert.ok(!fs.existsSync('hung'));
          fs.writeFileSync('hung', '');
          for (;;);
        }
      });`,
    );
    expect(fs.existsSync(path.join(project.directory, 'hung'))).toBe(true);
    expect([status, output]).toEqual([1, expect.stringContaining('hangs')]);
    expect(titlesIn('flaky')).toEqual(['hangs']);
  });

  test('is empty for a sound suite', () => {
    const { status, output } = races('--runs 3', "it('sleeps', () => sleep(10));");
    expect([status, output]).toEqual([0, expect.stringContaining('No flaky test was found.')]);
  });

  test.each([
    [`${BIN} races --runs 0 -- ${script}`, 2, '--runs must be a whole number'],
    [`${BIN} races --max-delay soon -- ${script}`, 2, '--max-delay must be a whole number'],
    [`${BIN} races -- mocha`, 2, `mocha --require ${REGISTER}`],
    [`${BIN} races -- node -p 1`, 2, 'No test ran'],
    [`VIRTUAL_TIME_REPLAY=2:a:b ${script}`, 1, 'VIRTUAL_TIME_REPLAY must be a value that'],
  ])('%s is refused', (command, status, message) => {
    prepare(project, script, "it('passes', async () => {});");
    expect(project.shell(command)).toEqual({ status, output: expect.stringContaining(message) });
  });
});
