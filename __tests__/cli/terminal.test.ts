import { readArguments } from '../../cli/arguments';
import { showProgress } from '../../cli/terminal/progress';
import { styleFor } from '../../cli/terminal/style';
import { duration } from '../../cli/terminal/text';

describe('arguments', () => {
  const commands = [
    { name: 'check', flags: { write: {} } },
    { name: 'report', flags: {} },
  ];
  const read = (line) => readArguments(line.split(' ').filter(Boolean), commands);

  test("all after the first -- is the user's", () => {
    expect(read('check --write --json=a.json -- npm test -- --help')).toMatchObject({
      command: commands[0],
      flags: { write: true, json: 'a.json' },
      testCommand: ['npm', 'test', '--', '--help'],
    });
  });

  test.each([
    ['', 'Name a command. The commands are: check, report, serve.'],
    ['chek -- jest', 'Unknown command "chek"'],
    ['check', 'Give your test command after --'],
    ['check --', 'Give your test command after --'],
    ['check --write npm test', 'virtual-time check --write -- npm test'],
    ['report --write -- jest', 'Unknown flag "--write". report takes --json,'],
    ['check --constructor -- jest', 'Unknown flag "--constructor"'],
    ['check --json -- jest', '--json needs a value'],
    ['check --json --write -- jest', '--json needs a value'],
    ['check --write=no -- jest', '--write takes no value'],
  ])('"%s" is refused', (line, message) => {
    expect(() => read(line)).toThrow(message);
  });
});

test.each([
  [true, {}, true],
  [false, {}, false],
  [true, { NO_COLOR: '1' }, false],
  [true, { NO_COLOR: '' }, true],
  [true, { TERM: 'dumb' }, false],
  [true, { FORCE_COLOR: '0' }, false],
  [false, { FORCE_COLOR: '1' }, true],
])('colour, with a terminal %s and %j: %s', (isTTY, env, isColoured) => {
  expect(styleFor({ isTTY }, env).bad('a')).toBe(isColoured ? '\x1b[31ma\x1b[39m' : 'a');
});

test('durations take the unit that reads best', () => {
  expect([0.4, 999.6, 119_000, 3_600_000, 86_400_000, 3e10].map(duration)).toEqual([
    '0 ms',
    '1.0 s',
    '119 s',
    '60.0 min',
    '24.0 h',
    '347 days',
  ]);
});

describe('progress', () => {
  function written(isTTY, ms) {
    const chunks = [];
    jest.useFakeTimers();
    const stop = showProgress('Running', () => 1200, { isTTY, write: (text) => chunks.push(text) });
    jest.advanceTimersByTime(ms);
    stop();
    jest.advanceTimersByTime(ms);
    jest.useRealTimers();
    return chunks;
  }

  test('a log gets a plain line now and then', () => {
    expect(written(false, 31_000)).toEqual(['Running…\n', 'Running: 1,200 tests, 30.0 s\n']);
  });

  test('a terminal gets one line, which is cleared at the end', () => {
    jest.replaceProperty(process, 'env', {});
    expect(written(true, 250).slice(1)).toEqual([
      '\r\x1b[KRunning: 1,200 tests, 250 ms',
      '\r\x1b[K',
    ]);
    jest.restoreAllMocks();
  });
});
