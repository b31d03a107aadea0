import { LeakedTimersError } from '../contract/errors';
import { isForeground } from '../run/context';
import type { Continuation } from '../run/continuation';
import { pointAt } from './stuck';
import { formatList, formatTimer } from './timers';

function check(call: Continuation): Error | undefined {
  const { test } = call;
  const { host } = test.runtime;
  const leaks = test.ownTimers().filter(isForeground);
  const count = leaks.length === 1 ? '1 timer' : `${leaks.length} timers`;
  const heading = `"${test.title}" left ${count} pending`;
  const list = formatList(heading, leaks, (timer) => formatTimer(timer, host), 100);
  if (list === undefined) return undefined;

  const message =
    `${list}\n\nClear each in the test or an afterEach, unref it, ` +
    'or start it in scope.background.launch().';
  if (test.settings.leaks === 'warn') return void host.warn(`virtual-time: ${message}`);
  for (const timer of leaks) timer.clear();
  return pointAt(new LeakedTimersError(message), call);
}

/** Checks after the `afterEach` hooks where the runner allows it, and otherwise returns the error. */
export function watchForLeaks(call: Continuation): Error | undefined {
  if (call.test.settings.leaks === 'ignore') return undefined;
  if (!call.link.afterHooks) return check(call);
  call.link.afterHooks(() => check(call));
  return undefined;
}
