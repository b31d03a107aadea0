import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { ABSENT_VARIABLE, COMMENTS_VARIABLE } from '../../helpers/contract/wire/overrides';
import { CommandError } from '../errors';
import { testRecordsIn } from '../session/records';
import type { Session } from '../session/session';
import { Suite, type SuiteRun } from '../suite/suite';
import { location } from '../terminal/text';
import { commentsByFile, type Cure } from './cure';
import { tally, type Verdicts } from './history';
import { withClocks } from './on-clock';
import type { Clocks } from './reruns';

const REAL_ENV = { VIRTUAL_TIME: 'off', [ABSENT_VARIABLE]: '1', [COMMENTS_VARIABLE]: undefined };
const VIRTUAL_ENV = { VIRTUAL_TIME: undefined, [ABSENT_VARIABLE]: undefined };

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

  async real(label: string, only?: string[]): Promise<SuiteRun> {
    const cache = this.session.folder('cache');
    const run = await this.suite.run({ label, env: REAL_ENV, cache, only, endsLingering: true });
    this.suite.requireEnd(run, 'on real timers');
    rejectRewritten(run);
    return run;
  }

  async virtual(label: string, only?: string[], cures: Cure[] = []): Promise<SuiteRun & Verdicts> {
    const cache = this.session.folder('cache');
    const comments = cures.length > 0 ? path.join(cache, 'comments.json') : undefined;
    if (comments) writeFileSync(comments, JSON.stringify(commentsByFile(cures)));
    const env = { ...VIRTUAL_ENV, [COMMENTS_VARIABLE]: comments };
    const run = await this.suite.run({ label, env, cache, only });
    // A run that a comment breaks is only a cure that failed. And where a file ends the run as it
    // loads, the run on real timers tells whether the clock is the cause.
    const { failed, brokenFiles } = tally(run);
    const isExplained = failed + brokenFiles > 0 && !run.exit.signal && !run.hang;
    if (!comments && !isExplained) this.suite.requireEnd(run, 'on the virtual clock');
    return { ...run, ...withClocks(run) };
  }
}
