/** Where the calendar turns next. Always ahead, as what a test has stored must not lie in its future. */
import { DateAtStart } from '../contract/api/options';
import { DAY, type Boundary } from '../contract/wire/plan';

export const wholeSecond = (after: number): number => Math.ceil(after / 1000) * 1000;

const offsetAt = (time: number): number => new DateAtStart(time).getTimezoneOffset();

/** The next time that the local clocks go forward (-1) or back (+1), if they do within a year. */
function nextChange(after: number, direction: number): number | undefined {
  for (let low = after; low < after + 366 * DAY; low += DAY) {
    let high = low + DAY;
    const before = offsetAt(low);
    if (Math.sign(offsetAt(high) - before) !== direction) continue;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (offsetAt(middle) === before) low = middle;
      else high = middle;
    }
    return high;
  }
  return undefined;
}

export function nextBoundary(boundary: Boundary, after: number): number | undefined {
  const date = new DateAtStart(after);
  const [year, month] = [date.getFullYear(), date.getMonth()];
  switch (boundary) {
    case 'second':
      return wholeSecond(after);
    case 'utcDay':
      return Math.ceil(after / DAY) * DAY;
    case 'day':
      return new DateAtStart(year, month, date.getDate() + 1).getTime();
    case 'month': // from the longest to the shortest, which catches the most
      return new DateAtStart(month === 0 ? year : year + 1, 1, 1).getTime();
    case 'year':
      return new DateAtStart(year + 1, 0, 1).getTime();
    case 'dstOn':
      return nextChange(after, -1);
    case 'dstOff':
      return nextChange(after, 1);
  }
}
