import type { WaitKind } from '../../helpers/contract/wire/records';

export const CURES: Record<WaitKind, string> = {
  io: 'This is real work. Do less of it, or replace it with a fake.',
  ownClock: 'Time cannot skip while it is alive. End it sooner, or replace it with a fake.',
  blocking: 'No clock can shorten this call. Make it less often, or do its work in this process.',
  connection:
    'If the other end keeps no time that matters, add // @virtual-time skipWhileConnected=true',
  catchUp: 'The clock waited until the true date had caught up, as the test met a true clock.',
  asked: 'If it does not need real time, take that out, or try // @virtual-time clock=natural',
  other: 'Move time by hand, with scope.advanceTimeBy(ms).',
};
