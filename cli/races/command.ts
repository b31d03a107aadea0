import type { Command, Flags } from '../command';
import { CommandError } from '../errors';
import { quoted } from '../terminal/text';
import { findRaces } from './races';
import { render, toJson } from './render';

const DEFAULT_RUNS = 50;
/** Many suites allow 50 ms round each timing, and a list of all those tests would help nobody. */
const DEFAULT_MAX_DELAY_MS = 40;
const LARGEST_FLAG = 1_000_000;

function countOf(flags: Flags, name: string, fallback: number): number {
  const text = String(flags[name] ?? fallback);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= LARGEST_FLAG) return Number(text);
  throw new CommandError(
    `--${name} must be a whole number from 1 to ${LARGEST_FLAG}, not ${quoted(text)}.`,
  );
}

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
