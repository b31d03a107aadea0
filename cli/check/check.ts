import type { TestRecord } from '../../helpers/contract/wire/records';
import type { Flags, Outcome } from '../command';
import { CommandError } from '../errors';
import { describeEnd } from '../session/output';
import { recordsIn } from '../session/records';
import type { Session } from '../session/session';
import { BROWSER_ADVICE, NOT_FOR_KARMA, setUpAdvice, usesKarma } from '../set-up/advice';
import type { Style } from '../terminal/style';
import type { SuiteRun } from '../suite/suite';
import { tally, type Difference } from './compare';
import { toJson, type Findings, type Side } from './findings';
import { Judge } from './judge';
import { render } from './render';
import { Runs } from './runs';
import { CureSearch } from './cure-search';
import { Sources } from './source';
import { writeCures } from './write';

const sideOf = (run: SuiteRun): Side => ({
  ms: Math.round(run.ms),
  exitCode: run.exit.code,
  ...tally(run),
});

function wasRewritten({ records }: SuiteRun): boolean {
  for (const { clock } of recordsIn<TestRecord>(records)) if (clock !== 'off') return true;
  return false;
}

/** Both runs would be on real timers, and their agreeing would prove nothing. */
function rejectPagesOffClock({ records }: SuiteRun): void {
  let usesBrowser = false;
  for (const { clock, page } of recordsIn<TestRecord>(records)) {
    if (clock === 'virtual') return;
    usesBrowser ||= page === true;
  }
  if (usesBrowser) throw new CommandError(`No test ran on the virtual clock.\n${BROWSER_ADVICE}`);
}

/** A file that fails to load can end a run early. Whether we are the cause, the real run tells. */
function rejectUnusable(run: SuiteRun, { failed, brokenFiles }: Side): void {
  if (run.runners.length === 0) {
    throw new CommandError(
      'No verdicts came from Jest, Vitest, Mocha, Jasmine, AVA or node:test. The runner has to ' +
        'run on this machine, and to get the environment of this command. ' +
        describeEnd(run),
    );
  }
  if (run.exit.signal || (!run.isComplete && failed + brokenFiles === 0)) {
    throw new CommandError(`The runner did not finish on the virtual clock. ${describeEnd(run)}`);
  }
}

function sorted<T extends Difference>(differences: Iterable<T>): T[] {
  return [...differences].sort((a, b) => a.subject.file.localeCompare(b.subject.file, 'en'));
}

export async function runCheck(session: Session, flags: Flags, style: Style): Promise<Outcome> {
  const runs = new Runs(session);
  // This one goes first. It is the quick one, and it shows that the recorder gets through, without
  // which the real run would leave its files in the runner's usual cache.
  const virtualRun = await runs.virtual('Running on the virtual clock');
  const virtual = sideOf(virtualRun);
  if (virtualRun.runners.length === 0 && usesKarma(session.testCommand)) {
    throw new CommandError(NOT_FOR_KARMA);
  }
  rejectUnusable(virtualRun, virtual);
  rejectPagesOffClock(virtualRun);

  const isSetUp = wasRewritten(virtualRun);
  const notSetUp = (): CommandError =>
    new CommandError(setUpAdvice(session.testCommand, virtualRun.runners[0]).join('\n'));
  const hasRunTests = virtual.passed + virtual.failed > 0;
  if (!isSetUp && hasRunTests && virtual.brokenFiles === 0) throw notSetUp();

  const realRun = await runs.real('Running on real timers');
  const real = sideOf(realRun);
  if (real.passed + real.failed === 0) {
    throw new CommandError(`No test ran on real timers. ${describeEnd(realRun)}`);
  }
  if (!isSetUp && hasRunTests && virtual.brokenFiles <= real.brokenFiles) throw notSetUp();

  const judge = new Judge(runs, realRun);
  const sources = new Sources();
  const { changes, cures } = await new CureSearch(runs, judge, sources).search(virtualRun);
  await session.stopIfInterrupted();

  const findings: Findings = {
    runners: [...new Set(realRun.runners)],
    real,
    virtual,
    changes: sorted(changes.sort((a, b) => (a.place?.line ?? 0) - (b.place?.line ?? 0))),
    cures,
    flaky: sorted(judge.flaky.values()),
    unrepeated: sorted(judge.unrepeated.values()),
    needClock: sorted(judge.needClock.values()),
    written: flags.write ? writeCures(cures, sources) : undefined,
  };
  const exitCode = changes.length > 0 ? 1 : 0;
  return { exitCode, lines: render(findings, style), json: toJson(findings) };
}
