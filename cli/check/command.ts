import type { Command } from '../command';
import { runCheck } from './check';

export const check: Command = {
  name: 'check',
  help: 'Run the tests on real timers and on the virtual clock, and compare the verdicts',
  flags: { write: { help: 'put the comments that cure the changes above the tests' } },
  exitCodes: '0 if no verdict changed, 1 if one did, 2 if it could not judge',
  run: runCheck,
};
