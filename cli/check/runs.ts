import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { ABSENT_VARIABLE, COMMENTS_VARIABLE } from '../../helpers/contract/wire/overrides';
import { CommandError } from '../errors';
import type { Status } from '../runners/protocol';
import { testRecordsIn } from '../session/records';
import type { Session } from '../session/session';
import { Suite, type SuiteRun } from '../suite/suite';
import { location } from '../terminal/text';
import { commentsByFile, type Cure } from './cure';
import { withClocks } from './on-clock';
import type { Clocks } from './reruns';

const REAL_ENV = { VIRTUAL_TIME: 'off', [ABSENT_VARIABLE]: '1', [COMMENTS_VARIABLE]: undefined };
const VIRTUAL_ENV = { VIRTUAL_TIME: undefined, [ABSENT_VARIABLE]: undefined };

/** How one run went. */
export type Totals = Record<'ms' | 'exitCode' | Status | 'brokenFiles', number>;

type CountedRun = SuiteRun & { totals: Totals; testFiles: Set<string> };

function counted(run: SuiteRun): CountedRun {
  const counts = { passed: 0, failed: 0, skipped: 0, brokenFiles: 0 };
  const testFiles = new Set<string>();
  for (const name of run.verdictFiles) {
    for (const { level, file, status } of run.verdictsIn(name).values()) {
      if (level === 'file' && status === 'failed') counts.brokenFiles++;
      if (level !== 'test') continue;
      counts[status]++;
      testFiles.add(file);
    }
  }
  const totals = { ms: Math.round(run.ms), exitCode: run.exit.code, ...counts };
  return { ...run, totals, testFiles };
}

function rejectRewritten(run: SuiteRun): void {
  for (const { file, line } of testRecordsIn(run.records)) {
    // `runTest` is the user's own call, and has no line.
    if (!line) continue;
    throw new CommandError(
      `${location(file)} was still rewritten in the run on real timers, so that run proves ` +
        'nothing. A cache or a build folder holds its rewritten code. Clear that, or switch it off.',
    );
  }
}

/**
 * Runs the suite on either clock. Each run has a new cache: a warm one changes the timing and the
 * number of workers, and could hide what the first run showed.
 */
export class Runs implements Clocks {
  private readonly suite: Suite;

  constructor(private readonly session: Session) {
    this.suite = new Suite(session);
  }

  async real(label: string, only?: string[]): Promise<CountedRun> {
    const cache = this.session.folder('cache');
    const run = await this.suite.run({ label, env: REAL_ENV, cache, only, endsLingering: true });
    this.suite.requireEnd(run, 'on real timers');
    rejectRewritten(run);
    return counted(run);
  }

  async virtual(label: string, only?: string[], cures: Cure[] = []): Promise<CountedRun> {
    const cache = this.session.folder('cache');
    const comments = cures.length > 0 ? path.join(cache, 'comments.json') : undefined;
    if (comments) writeFileSync(comments, JSON.stringify(commentsByFile(cures)));
    const env = { ...VIRTUAL_ENV, [COMMENTS_VARIABLE]: comments };
    const run = counted(await this.suite.run({ label, env, cache, only }));
    // A run that a comment breaks is only a cure that failed. And where a file ends the run as it
    // loads, the run on real timers tells whether the clock is the cause.
    const { failed, brokenFiles } = run.totals;
    const isExplained = failed + brokenFiles > 0 && !run.exit.signal && !run.hang;
    if (!comments && !isExplained) this.suite.requireEnd(run, 'on the virtual clock');
    return { ...run, verdictsIn: withClocks(run, run.testFiles, this.session.folder('verdicts')) };
  }
}
