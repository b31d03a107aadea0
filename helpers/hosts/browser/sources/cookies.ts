/** Cookies expire by the true clock. */
import type { VirtualTime } from '../../../run/virtual-time';
import { aroundGet, aroundSet, prototypeOf } from '../intercept';
import { native } from '../natives';
import type { Tracker } from '../work/tracker';

const EXPIRES = /(;\s*expires=)([^;]+)/i;
const MAX_AGE = /;\s*max-age=(\d+)/i;

export function patchCookies(time: VirtualTime, tracker: Tracker): void {
  /** The test that has set one which expires, and how soon, as a time on our calendar. */
  let first = { test: -1, expiresAt: Infinity };

  aroundSet(prototypeOf('Document'), 'cookie', (proceed, _self, args) => {
    const text = String(args[0]);
    const now = time.peekWall();
    const expires = native.Date.parse(EXPIRES.exec(text)?.[2] ?? '');
    const lead = now - native.dateNow();
    if (Math.abs(lead) >= 1000 && !Number.isNaN(expires)) {
      const trueDate = new native.Date(expires - lead).toUTCString();
      args[0] = text.replace(EXPIRES, `$1${trueDate}`);
    }
    const expiresAt = now + Number(MAX_AGE.exec(text)?.[1]) * 1000 || expires;
    if (expiresAt > now && (first.test !== tracker.testNumber || expiresAt < first.expiresAt)) {
      first = { test: tracker.testNumber, expiresAt };
    }
    proceed();
  });

  aroundGet(prototypeOf('Document'), 'cookie', (proceed) => {
    const isDue = first.test === tracker.testNumber && time.peekWall() >= first.expiresAt;
    if (isDue) time.makeUpForSkips();
    return proceed();
  });
}
