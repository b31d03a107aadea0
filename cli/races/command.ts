import { countOf, type Command } from '../command';
import { findRaces } from './races';
import { render, toJson } from './render';

const DEFAULT_RUNS = 50;
/** Many suites allow 50 ms round each timing, and a list of all those tests would help nobody. */
const DEFAULT_MAX_DELAY_MS = 40;

export const races: Command = {
  name: 'races',
  help: 'Run the tests under many seeded disturbances, and list the flaky ones',
  flags: {
    runs: { value: 'N', help: `how many seeds to try (default ${DEFAULT_RUNS})` },
    'max-delay': {
      value: 'MS',
      help: `count only tests that so much delay breaks (default ${DEFAULT_MAX_DELAY_MS})`,
    },
  },
  exitCodes: '0 if no test is flaky, 1 if one is, 2 if it could not search',

  async run(session, flags, style) {
    const findings = await findRaces(session, {
      runs: countOf(flags, 'runs', DEFAULT_RUNS),
      maxDelayMs: countOf(flags, 'max-delay', DEFAULT_MAX_DELAY_MS),
    });
    return {
      exitCode: findings.flaky.length > 0 ? 1 : 0,
      lines: render(findings, session.testCommand, style),
      json: toJson(findings, session.testCommand),
    };
  },
};
