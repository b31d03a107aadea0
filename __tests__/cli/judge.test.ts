import fc from 'fast-check';
import { Reruns } from '../../cli/check/reruns';
import { madeUpRun } from './support';

const SETTINGS = { seed: 20_261, numRuns: 500 };
const NO_SCOPE = 'ReferenceError: scope is not defined';

/** `suite` gives the tests and the exit code of each run. Returns the runs too. */
async function check(suite) {
  const runs = { real: [], virtual: [] };
  const on = (clock) => async (_label, only) => {
    const facts = { isReal: clock === 'real', nth: runs[clock].length, isWhole: !only };
    const { tests, code } = suite(facts);
    runs[clock].push({ tests, isWhole: !only });
    return madeUpRun(tests, { code, only, clock });
  };
  const clocks = { real: on('real'), virtual: on('virtual') };
  const evidence = { virtual: [await clocks.virtual()], real: [await clocks.real()] };
  return { ...(await new Reruns(clocks, evidence).settle()), runs };
}

/** Each gives the results of a file's tests. The two clocks treat these alike. */
const HARMLESS = {
  passes: () => [true],
  fails: () => [false],
  usesScope: ({ isReal }) => [!isReal || NO_SCOPE],
  flakyOnRealTimers: ({ isReal, nth }) => [!isReal || nth !== 0],
  flakyOnBoth: ({ nth }) => [nth !== 0],
};

const turns = (nth) => Array.from({ length: 8 }, (_, index) => index !== nth % 8);

/** And these differently. */
const CHANGES = {
  startsToFail: ({ isReal }) => [isReal],
  startsToPass: ({ isReal }) => [!isReal],
  stopsRunning: ({ isReal }) => (isReal ? [true, true] : [true]),
  failsAfterAnotherFile: ({ isReal, isWhole }) => [isReal || !isWhole],
  failsAfterAnotherFileOnRealTimers: ({ isReal, isWhole }) => [!isReal || !isWhole],
  failsEveryOtherTime: ({ isReal, nth }) => [isReal || nth % 2 === 1],
  failsInTurns: ({ isReal, nth }) => turns(isReal ? -1 : nth),
  neverPassesAgain: ({ isReal, nth }) => [isReal && nth !== 1],
  failsBeforeItsScope: ({ isReal }) => [!isReal || 'expected 1 to be 0, near scope.currentTime'],
};

const testsOf = (files, facts) =>
  files.flatMap((file, index) => file(facts).map((result, n) => [`/${index}.js`, `${n}`, result]));

const someOf = (kinds, minLength = 0) =>
  fc.array(fc.constantFrom(...Object.keys(kinds)), { minLength, maxLength: 4 });

const filesOf = (names) => names.map((name) => HARMLESS[name] ?? CHANGES[name]);

test('no harmless tests hide a change', () =>
  fc.assert(
    fc.asyncProperty(someOf(HARMLESS), someOf(CHANGES, 1), async (harmless, changes) => {
      const files = filesOf([...harmless, ...changes]);
      const { exitCode } = await check((facts) => ({ tests: testsOf(files, facts) }));
      expect(exitCode).toBe(1);
    }),
    SETTINGS,
  ));

test('no harmless tests raise an alarm', () =>
  fc.assert(
    fc.asyncProperty(someOf(HARMLESS), async (harmless) => {
      const files = filesOf(['passes', ...harmless]);
      const { exitCode } = await check((facts) => ({ tests: testsOf(files, facts) }));
      expect(exitCode).toBe(0);
    }),
    SETTINGS,
  ));

test('no harmless tests hide an exit code that only the virtual clock gives', () =>
  fc.assert(
    fc.asyncProperty(someOf(HARMLESS), async (harmless) => {
      const files = filesOf(['passes', ...harmless]);
      const { exitCode, notCompared } = await check((facts) => ({
        tests: testsOf(files, facts),
        code: facts.isReal ? undefined : 3,
      }));
      // If different tests fail on each clock, the codes cannot be compared, and it has to say so.
      const failsOnBoth = harmless.includes('fails') || harmless.includes('flakyOnBoth');
      const isAdmitted = notCompared.some(({ reason }) => reason === 'commandFails');
      expect(exitCode !== 0 || (failsOnBoth && isAdmitted)).toBe(true);
    }),
    SETTINGS,
  ));

test('whatever the runs say, exit 0 means that at most one whole run said something new', () => {
  const result = fc.oneof(
    { arbitrary: fc.constant(true), weight: 6 },
    fc.constantFrom(false, null),
  );
  const run = fc.array(result, { minLength: 3, maxLength: 3 });
  const runs = fc.array(run, { minLength: 9, maxLength: 9 });
  return fc.assert(
    fc.asyncProperty(runs, runs, async (real, virtual) => {
      const found = await check(({ isReal, nth }) => ({
        tests: (isReal ? real : virtual)[nth].flatMap((each, index) =>
          each === null ? [] : [[`/${index}.js`, 'a', each]],
        ),
      }));
      fc.pre(found.exitCode === 0);
      const said = (clock) =>
        found.runs[clock].flatMap(({ isWhole }, nth) =>
          isWhole ? [{ real, virtual }[clock][nth]] : [],
        );
      const isKnown = (each, index) => said('real').some((results) => results[index] === each);
      const odd = said('virtual').filter((results) => !results.every(isKnown));
      expect(odd.length).toBeLessThanOrEqual(said('virtual').length === 5 ? 1 : 0);
      expect(found.compared).toBeGreaterThan(0);
    }),
    SETTINGS,
  );
});

test('a suite that always has a flaky failure on one clock alone has changed', async () => {
  const files = [({ isReal, nth }) => turns(isReal ? nth : -1)];
  const { exitCode, changed } = await check((facts) => ({ tests: testsOf(files, facts) }));
  expect([exitCode, changed]).toMatchObject([1, [{ subject: { file: '' } }]]);
});

test.each([
  [undefined, 'offClock'],
  ['optedOut', 'optedOut'],
  ['notReached', 'notReached'],
])('a test whose clock is %s is not compared, and proves nothing', async (clock, reason) => {
  const found = await check(() => ({ tests: [['/a.js', 'a', true, { clock }]] }));
  expect(found).toMatchObject({ exitCode: 2, compared: 0, notCompared: [{ reason }] });
});
