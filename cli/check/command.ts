import { loadParser } from '../../adapters/shared/babel';
import type { AnyRecord } from '../../helpers/contract/wire/records';
import type { Command, Flags, Outcome } from '../command';
import { CommandError, messageOf } from '../errors';
import { describeEnd } from '../session/output';
import { recordsIn } from '../session/records';
import type { Session } from '../session/session';
import { BROWSER_ADVICE, setUpAdvice } from '../suite/advice';
import { runnersOf, type SuiteRun } from '../suite/suite';
import { findCures } from './cure-search';
import { toJson, type Findings } from './findings';
import type { Subject } from './history';
import { render, whyUnjudged } from './render';
import { Reruns } from './reruns';
import { Runs } from './runs';
import { writeCures } from './write';

/** Whether any test was rewritten. Throws for a browser in which none was on the clock. */
function isSetUp({ records }: SuiteRun): boolean {
  let [wasRewritten, usesBrowser, unfinished] = [false, false, 0];
  for (const record of recordsIn<AnyRecord>(records)) {
    if (record.type === 'start') unfinished++;
    if (record.type !== 'end') continue;
    if (record.clock === 'virtual') return true;
    unfinished--;
    wasRewritten ||= record.clock !== 'off';
    usesBrowser ||= record.page === true;
  }
  if (usesBrowser) throw new CommandError(`No test ran on the virtual clock.\n${BROWSER_ADVICE}`);
  return wasRewritten || unfinished > 0;
}

const byFile = <T extends { subject: Subject }>(items: T[]): T[] =>
  items.toSorted((a, b) => a.subject.file.localeCompare(b.subject.file, 'en'));

async function run(session: Session, flags: Flags): Promise<Outcome> {
  try {
    // Only the cures need it, but its absence should not show after a long run.
    loadParser();
  } catch (error) {
    throw new CommandError(messageOf(error));
  }
  const runs = new Runs(session);
  // The virtual run goes first. It is quick, and it shows that the recorder reaches the runner.
  // Without the recorder, the real run would put files that are not rewritten in the usual cache.
  const virtualRun = await runs.virtual('Running on the virtual clock');
  const virtual = virtualRun.totals;
  const lacksSetUp = !isSetUp(virtualRun) && virtual.passed + virtual.failed > 0;
  const notSetUp = (): CommandError =>
    new CommandError(setUpAdvice(session.testCommand, virtualRun.launches[0]).join('\n'));
  if (lacksSetUp && virtual.brokenFiles === 0) throw notSetUp();

  const realRun = await runs.real('Running on real timers');
  const real = realRun.totals;
  if (real.passed + real.failed === 0) {
    throw new CommandError(`No test ran on real timers. ${describeEnd(realRun)}`);
  }
  // If more files are broken on the virtual clock, the set-up is there, and is what breaks them.
  if (lacksSetUp && virtual.brokenFiles <= real.brokenFiles) throw notSetUp();

  const reruns = new Reruns(runs, { real: [realRun], virtual: [virtualRun] });
  const judgement = await reruns.settle();
  const { changes, cures } = await findCures(reruns, judgement);
  await session.stopIfInterrupted();

  const findings: Findings = {
    ...judgement,
    runners: runnersOf(realRun),
    real,
    virtual,
    changes: byFile(changes.sort((a, b) => (a.place?.line ?? 0) - (b.place?.line ?? 0))),
    cures,
    unrepeated: byFile(judgement.unrepeated),
    notCompared: byFile(judgement.notCompared),
    written: flags.write ? writeCures(cures) : undefined,
  };
  const { exitCode, isInDoubt } = judgement;
  const error = exitCode === 2 ? whyUnjudged(findings) : undefined;
  // Where no test explains the result, as after a crash, the command's own output may.
  const isUnexplained =
    isInDoubt || !virtualRun.isComplete || changes.some(({ subject }) => !subject.file);
  const output = isUnexplained ? describeEnd(virtualRun) : undefined;
  return { exitCode, lines: render(findings, output), json: { error, ...toJson(findings) } };
}

export const check: Command = {
  name: 'check',
  help: 'Run the tests on real timers and on the virtual clock, and compare the verdicts',
  flags: { write: { help: 'put the comments that cure the changes above the tests' } },
  exitCodes: '0 if no verdict changed, 1 if one did, 2 if it could not judge',
  run,
};
