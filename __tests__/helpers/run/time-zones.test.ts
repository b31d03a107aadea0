import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { runTest } from 'babel-plugin-virtual-time/helpers';
import { errorOf, HOUR, sleep } from '../../support';

const zoneNow = () => new Intl.DateTimeFormat().resolvedOptions().timeZone;
const OWN = { zone: zoneNow(), variable: process.env.TZ };

afterAll(() => expect({ zone: zoneNow(), variable: process.env.TZ }).toEqual(OWN));

// @virtual-time timeZone=Europe/Berlin now=2030-10-27T01:30
test('an hour is repeated as time skips over the end of summer time', async () => {
  const seen = [];
  for (let step = 0; step < 3; step++, await sleep(HOUR)) {
    seen.push(new Date().toTimeString().slice(0, 17));
  }
  expect(seen).toEqual(['01:30:00 GMT+0200', '02:30:00 GMT+0200', '02:30:00 GMT+0100']);
});

test('in any zone, Date shows the time that Intl gives for that zone', () => {
  const zones = fc.constantFrom(
    ...Intl.supportedValuesOf('timeZone'),
    'UTC',
    'Etc/GMT+12',
    'asia/kolkata',
  );
  const property = fc.asyncProperty(zones, fc.integer({ min: 1e12, max: 2e12 }), (timeZone, now) =>
    runTest(
      async () => {
        const there = new Date().toLocaleTimeString('en-GB', { timeZone });
        expect(new Date().toTimeString().slice(0, 8)).toBe(there);
        expect(new Date().toLocaleTimeString('en-GB')).toBe(there);
      },
      { timeZone, now },
    ),
  );
  return fc.assert(property, { seed: 2026, numRuns: 60 });
});

// @virtual-time timeZone=Asia/Tokyo
describe('in a block', () => {
  const seen = [];
  beforeAll(() => void seen.push(zoneNow()));
  beforeEach(() => void seen.push(zoneNow()));

  // @virtual-time timeZone=America/Lima
  test("the nearest comment wins, in the test's own hooks too", () => {
    expect([seen[0], seen.at(-1), zoneNow()]).toEqual([
      'Asia/Tokyo',
      'America/Lima',
      'America/Lima',
    ]);
  });

  // @real-time
  test('it holds on real timers, and in a child process', () => {
    const child = execFileSync(process.execPath, ['-p', 'new Date(0).getHours()']);
    expect([new Date(0).getHours(), Number(child)]).toEqual([9, 9]);
  });

  test('a nested test inherits it, and one that fails in another zone gives it back', async () => {
    expect(await runTest(zoneNow)).toBe('Asia/Tokyo');
    const fail = () => Promise.reject(new Error(zoneNow()));
    expect((await errorOf(runTest(fail, { timeZone: 'Europe/Rome' }))).message).toBe('Europe/Rome');
    expect(zoneNow()).toBe('Asia/Tokyo');
  });
});

test('concurrent tests share a zone, and one that needs another fails', async () => {
  const inZone = (timeZone) => runTest(() => sleep(10).then(zoneNow), { timeZone });
  const results = await Promise.allSettled(
    ['Pacific/Fiji', 'Pacific/Fiji', 'Europe/Rome', undefined].map(inZone),
  );
  expect(results.map(({ value, reason }) => value ?? reason.message)).toEqual([
    'Pacific/Fiji',
    'Pacific/Fiji',
    expect.stringMatching(/needs Europe\/Rome, while .* is running in Pacific\/Fiji/),
    expect.stringContaining("needs the process's own zone"),
  ]);
});

test.each(['Mars/Olympus', '+05:30', '', 5])('%j is no zone', async (timeZone) => {
  await expect(runTest(() => {}, { timeZone })).rejects.toThrow('the name of an IANA time zone');
});
