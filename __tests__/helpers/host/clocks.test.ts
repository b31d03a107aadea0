import { performance as hooksPerformance } from 'node:perf_hooks';
import { DAY, HOUR, sleep } from '../../support';
import { inBothModes } from '../../support/modes';

const { now: capturedNow } = Date;

inBothModes(() => {
  // @integration dates: Date.now moves
  // @integration hrtime: hrtime moves
  // @integration performance: performance.now moves
  test.each([
    ['Date.now', () => Date.now()],
    ['a captured Date.now', capturedNow],
    ['new Date', () => new Date().getTime()],
    ['a subclass of Date', () => new (class extends Date {})().getTime()],
    ['Date()', () => Date.parse(Date())],
    ['performance.now', () => performance.now()],
    ['perf_hooks', () => hooksPerformance.now()],
    ['a mark', () => performance.mark('now').startTime],
    ['an open-ended measure', () => performance.measure('since start').duration],
    ['hrtime', () => process.hrtime()[0] * 1e3 + process.hrtime()[1] / 1e6],
    ['hrtime.bigint', () => Number(process.hrtime.bigint()) / 1e6],
    ['uptime', () => process.uptime() * 1e3],
  ])('%s moves by what was slept', async (_name, read) => {
    const before = read();
    await sleep(HOUR);
    expect(read() - before).toBeCloseTo(HOUR, 1);
  });

  test('dates stay plain dates', async () => {
    class Day extends Date {}
    expect([new Date().constructor, Date.name, Date.length]).toEqual([Date, 'Date', 7]);
    expect(new Day()).toBeInstanceOf(Day);
    expect(new Date(5)).toStrictEqual(new Date(5));
    expect(new Date(undefined).getTime()).toBeNaN();
  });

  test('hrtime takes a difference, and a measure its marks', async () => {
    const start = process.hrtime();
    performance.mark('begin');
    await sleep(1500);
    expect(process.hrtime(start)[0]).toBe(1);
    expect(performance.measure('span', 'begin').duration).toBeCloseTo(1500);
    expect(performance.measure('span', { start: 'begin', duration: 5 }).duration).toBe(5);
    expect(() => process.hrtime('now')).toThrow('Array');
  });

  // @virtual-time now=2030-02-27
  test('Intl formats the virtual date', async () => {
    const formatter = new Intl.DateTimeFormat('en-CA', { timeZone: 'UTC' });
    await sleep(2 * DAY);
    expect(formatter.format()).toBe('2030-03-01');
    expect(formatter.formatToParts()[0].value).toBe('2030');
    expect(formatter.format(0)).toBe('1970-01-01');
  });
});
