import type { Wait, WaitKind } from '../../helpers/contract/wire/records';
import { SERVER_OBSTACLES } from '../../helpers/contract/wire/servers';

const CURES: Record<WaitKind, string> = {
  io: 'This is real work. Do less of it, or replace it with a fake.',
  ownClock: 'Time cannot skip while it is alive. End it sooner, or replace it with a fake.',
  blocking: 'No clock can shorten this call. Make it less often, or do its work in this process.',
  connection:
    'For Redis or PostgreSQL, see the option serverClocks. ' +
    'If the other end keeps no time and answers each request once, add ' +
    '// @virtual-time skipWhileConnected=true. The risk: a later message can lose to a timeout.',
  asked: 'If it does not need real time, take that out, or try // @virtual-time clock=natural',
  catchUp:
    'This wait is ours. The test meets a clock that earlier tests have skipped ahead of. ' +
    'Put it first in its file, or in a file of its own.',
  other: 'Move time by hand, with scope.advanceTimeBy(ms).',
};

const SERVER_CURES: Record<string, string> = {
  [SERVER_OBSTACLES.stock]:
    'Start it with "virtual-time serve", and connect to it without a pooler.',
  [SERVER_OBSTACLES.encrypted]: 'If this is Redis or PostgreSQL, connect without TLS in tests.',
  [SERVER_OBSTACLES.otherClients]:
    'A skip would leave them behind. Close them, or give the tests a server of their own.',
  [SERVER_OBSTACLES.parallelWorkers]:
    'Redis has one clock. Run these files one at a time, as with --runInBand or --no-file-parallelism.',
  [SERVER_OBSTACLES.expiryEvents]:
    'No client can see when a key will expire. Subscribe only in the tests that need it.',
  [SERVER_OBSTACLES.notUnderstood]:
    'MONITOR is one, and docs/servers.md lists the rest. Close that connection as soon as the test can.',
};

export const cureFor = ({ kind, name }: Wait): string => SERVER_CURES[name] ?? CURES[kind];
