import type { WaitKind } from '../../helpers/contract/wire/records';

export const CURES: Record<WaitKind, string> = {
  io: 'This is real work. Do less of it, or replace it with a fake.',
  ownClock: 'Time cannot skip while it is alive. End it sooner, or replace it with a fake.',
  blocking: 'No clock can shorten this call. Make it less often, or do its work in this process.',
  connection:
    'If the other end keeps no time and answers each request once, add ' +
    '// @virtual-time skipWhileConnected=true. The risk: a later message can lose to a timeout.',
  asked: 'If it does not need real time, take that out, or try // @virtual-time clock=natural',
  catchUp:
    'This wait is ours. The test meets a clock that earlier tests have skipped ahead of. ' +
    'Put it first in its file, or in a file of its own.',
  other: 'Move time by hand, with scope.advanceTimeBy(ms).',
};
