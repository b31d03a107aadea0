/** Cookies expire by the true clock. */
import type { PageIntegration } from '../kit';
import { native } from '../natives';

const EXPIRES = /(;\s*expires=)([^;]+)/i;
const MAX_AGE = /;\s*max-age=(\d+)/i;

export const cookies: PageIntegration = {
  name: 'cookies',
  install({ time, work, around }) {
    /** The first cookie of the current test to expire, by our date. */
    let first = { test: -1, expiresAt: Infinity };

    function write(proceed: () => unknown, _self: unknown, args: unknown[]): void {
      const text = String(args[0]);
      const now = time.peekWall();
      const expires = native.Date.parse(EXPIRES.exec(text)?.[2] ?? '');
      const lead = now - native.dateNow();
      // The date of expiry has whole seconds only.
      if (Math.abs(lead) >= 1000 && !Number.isNaN(expires)) {
        const trueDate = new native.Date(expires - lead).toUTCString();
        args[0] = text.replace(EXPIRES, `$1${trueDate}`);
      }
      const expiresAt = now + Number(MAX_AGE.exec(text)?.[1]) * 1000 || expires;
      if (expiresAt > now && (first.test !== work.testNumber || expiresAt < first.expiresAt)) {
        first = { test: work.testNumber, expiresAt };
      }
      proceed();
    }

    function read(proceed: () => unknown): unknown {
      const isDue = first.test === work.testNumber && time.peekWall() >= first.expiresAt;
      if (isDue) time.calendar.makeUpForSkips();
      return proceed();
    }

    around('Document', 'cookie', write, 'set');
    around('Document', 'cookie', read, 'get');
  },
};
