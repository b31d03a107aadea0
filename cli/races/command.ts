import { KINDS, kindsOf } from '../../helpers/contract/api/options';
import type { Disturbance } from '../../helpers/contract/api/types';
import { countOf, type Command, type Flags } from '../command';
import { CommandError, Interruption } from '../errors';
import { MAX_DELAY_MS, SEEDS } from '../limits';
import { quoted } from '../terminal/text';
import { RaceSearch } from './races';
import { render, toJson } from './render';
import { runInOrder } from './replay';

function kindsIn({ disturb }: Flags): Disturbance[] {
  const kinds = disturb === undefined || disturb === 'all' ? KINDS : kindsOf(disturb);
  if (kinds) return kinds;
  throw new CommandError(
    `--disturb must list some of ${KINDS.join(',')}, not ${quoted(String(disturb))}.`,
  );
}

export const races: Command = {
  name: 'races',
  help: 'Run the tests under many seeded disturbances, and list the flaky ones',
  flags: {
    runs: {
      value: 'N',
      help: `how many seeds to try (default ${SEEDS.most}, down to ${SEEDS.least} for many files)`,
    },
    'max-delay': {
      value: 'MS',
      help: `count only tests that so much delay breaks (default ${MAX_DELAY_MS})`,
    },
    disturb: { value: 'KINDS', help: 'try only these kinds, such as io,stalls (default all)' },
    order: { value: 'TESTS', help: 'replay a finding: run just these tests, once, in this order' },
  },
  exitCodes: '0 if no test is flaky, 1 if one is, 2 if it could not search',

  async run(session, flags) {
    if (typeof flags.order === 'string') return runInOrder(session, flags.order);
    const search = new RaceSearch(session, {
      runs: flags.runs === undefined ? undefined : countOf(flags, 'runs', 0),
      maxDelayMs: countOf(flags, 'max-delay', MAX_DELAY_MS),
      kinds: kindsIn(flags),
    });
    try {
      await search.run();
    } catch (error) {
      const soFar = error instanceof Interruption ? search.findings() : undefined;
      if (soFar?.tried) console.log(render(soFar, session.testCommand, true).join('\n'));
      throw error;
    }
    const findings = search.findings();
    return {
      exitCode: findings.flaky.length > 0 ? 1 : 0,
      lines: render(findings, session.testCommand),
      json: toJson(findings, session.testCommand),
    };
  },
};
