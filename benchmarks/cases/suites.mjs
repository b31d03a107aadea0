// Published packages that ship their own tests, run unedited and with no cache. Their versions are in package.json.
import { contest, each, middleOf } from '../support/contest.mjs';
import { faster } from '../support/report.mjs';
import { copyOfPackage, jest, node, PLUGIN, PRESETS, tool, write } from '../support/workspace.mjs';

const BOTTLENECK_FILES = 'batcher DLList general group priority promises retries states stop'.split(
  ' ',
);

const SUITES = {
  'exponential-backoff': { testMatch: ['**/src/backoff.spec.ts', '**/src/jitter/**/*.spec.ts'] },
  'retry-as-promised': { mocha: ['--timeout=10000', 'test/promise.test.js'] },
  limiter: { testMatch: ['**/src/*.test.ts'] },
  'promise-retry': { mocha: ['--timeout=10000', 'test/test.js'] },
  bottleneck: {
    mocha: [
      '--invert',
      '--grep=leak memory|Reservoir Increase',
      ...BOTTLENECK_FILES.map((name) => `test/${name}.js`),
    ],
    env: { DATASTORE: 'local', BUILD: 'lib' },
  },
  'proper-lockfile': { mocha: ['--invert', '--grep=stress conditions', 'test/test.js'] },
};

const LEFT_OUT =
  "These figures leave out proper-lockfile's stress test, whose child processes take 59 s on either " +
  "clock; bottleneck's three files for Redis; two of its tests that need a native addon, and three " +
  "that are flaky on real timers; and a file of exponential-backoff's that needs an older Jest.";

/** A suite that hangs keeps the verdicts that it has reported by then. */
const LIMIT_MS = 120_000;

// The peer's best mode for unedited tests. Some libraries read a start time of 0 as "unset".
const PEER_FOR_JEST = `jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask'] });
  jest.advanceTimersByTime(1);
  jest.setTimerTickMode({ mode: 'nextAsync' });`;
const PEER_FOR_MOCHA = `const toFake = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'setImmediate', 'clearImmediate', 'Date', 'hrtime', 'performance'];
  require('@sinonjs/fake-timers').install({ now: Date.now(), toFake, shouldClearNativeTimers: true }).setTickMode({ mode: 'nextAsync' });`;

/** Returns the whole process's ms, and the ms of each test that passed. */
function runSuite(name, mode) {
  const { mocha, testMatch, env } = SUITES[name];
  const cwd = copyOfPackage(name);
  const options = {
    cwd,
    env: { ...env, BABEL_DISABLE_CACHE: '1' },
    mayFail: true,
    timeout: LIMIT_MS,
    killSignal: 'SIGKILL',
  };
  const peer = mode === 'peer' ? [write('peer.cjs', mocha ? PEER_FOR_MOCHA : PEER_FOR_JEST)] : [];

  if (!mocha) {
    const config = { testMatch, setupFilesAfterEnv: peer, cache: false };
    const { ms, tests } = jest(`suites/${name}`, { ...options, plugin: mode === 'ours', config });
    const passed = tests.filter(({ status }) => status === 'passed');
    return {
      ms,
      passed: passed.map(({ fullName, duration }) => [`${name} ${fullName}`, duration]),
    };
  }
  const babel = {
    babelrc: false,
    configFile: false,
    sourceType: 'unambiguous',
    presets: PRESETS,
    plugins: mode === 'ours' ? [PLUGIN] : [],
  };
  const setUp = [
    write('babel.cjs', `require('@babel/register')(${JSON.stringify(babel)});`),
    ...peer,
  ];
  const flags = [
    '--no-config',
    '--no-package',
    '--exit',
    '--reporter=json-stream',
    ...setUp.map((file) => `--require=${file}`),
  ];
  const { ms, stdout } = node([tool('mocha/bin/mocha.js'), ...flags, ...mocha], options);
  const titlesOf = (event) =>
    (stdout.match(new RegExp(`^\\["${event}".*`, 'gm')) ?? []).map((line) => JSON.parse(line)[1]);
  const failed = new Set(titlesOf('fail').map(({ fullTitle }) => fullTitle));
  const passed = titlesOf('pass').filter(({ fullTitle }) => !failed.has(fullTitle));
  return {
    ms,
    passed: passed.map(({ fullTitle, duration }) => [`${name} ${fullTitle}`, duration]),
  };
}

const sum = (values) => values.reduce((total, value) => total + value, 0);

export async function* suites({ rounds, isSmall }) {
  const names = Object.keys(SUITES).slice(0, isSmall ? 2 : undefined);
  const takeSample = (mode) => {
    const runs = names.map((name) => runSuite(name, mode));
    const passed = runs.flatMap((run) => run.passed);
    return {
      value: sum(passed.map(([, ms]) => ms)),
      wall: sum(runs.map(({ ms }) => ms)),
      titles: passed.map(([title]) => title),
    };
  };
  const results = {
    // Once, as it is long, and nearly all of it is waiting that does not vary.
    ...(await contest({ rounds: 1, contenders: each(['real'], takeSample) })),
    ...(await contest({
      rounds: Math.min(rounds, 3),
      contenders: each(['ours', 'peer'], takeSample),
    })),
  };

  const passesAlways = (mode, title) =>
    results[mode].samples.every(({ titles }) => titles.includes(title));
  const oracle = results.real.samples[0].titles;
  const keptBy = (mode) => oracle.filter((title) => passesAlways(mode, title)).length;
  if (oracle.length === 0 || keptBy('ours') < oracle.length) {
    throw new Error(
      `Verdicts changed: ${oracle.filter((title) => !passesAlways('ours', title)).join('\n')}`,
    );
  }

  function wallOf(mode) {
    const walls = results[mode].samples.map(({ wall }) => wall);
    const median = middleOf(walls);
    return { median, spread: middleOf(walls.map((wall) => Math.abs(wall - median))) };
  }
  const work = `${names.length} published suites in part`;
  yield faster(`${work}, whole runs`, wallOf('ours'), 'real timers', wallOf('real'));
  yield faster(`${work}, time inside tests`, results.ours, 'real timers', results.real);
  yield {
    work: `${work}, whole runs`,
    ours: wallOf('ours'),
    note: LEFT_OUT,
    name: 'fake timers',
    other: wallOf('peer'),
    result: `${keptBy('ours')} of ${oracle.length} tests still pass; with fake timers, ${keptBy('peer')}`,
  };
}
