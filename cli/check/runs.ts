import { writeFileSync } from 'node:fs';
import path from 'node:path';
import type { TestRecord } from '../../helpers/contract/wire/records';
import { ABSENT_VARIABLE, COMMENTS_VARIABLE } from '../../helpers/contract/wire/overrides';
import { CommandError } from '../errors';
import type { RunnerName } from '../runners/protocol';
import { describeEnd } from '../session/output';
import { recordsIn } from '../session/records';
import type { Session } from '../session/session';
import { location } from '../terminal/text';
import { Suite, type SuiteRun } from '../suite/suite';
import { commentsByFile, type Cure } from './cure';

const REAL_ENV = { VIRTUAL_TIME: 'off', [ABSENT_VARIABLE]: '1', [COMMENTS_VARIABLE]: undefined };
const VIRTUAL_ENV = {
  VIRTUAL_TIME: undefined,
  [ABSENT_VARIABLE]: undefined,
  [COMMENTS_VARIABLE]: undefined,
};

/** These keep test files apart, so leaving some out changes no verdict in the others. */
const ISOLATING: RunnerName[] = ['Jest', 'Vitest', 'node:test'];

function rejectRewritten(run: SuiteRun): void {
  for (const { file, line } of recordsIn<TestRecord>(run.records)) {
    // `runTest` is the user's own call, and has no line.
    if (!line) continue;
    throw new CommandError(
      `${location(file)} was still rewritten in the run on real timers, so that run proves ` +
        'nothing. A cache or a build folder holds its rewritten code. Clear that, or switch it off.',
    );
  }
}

/** Runs the suite on either clock. Each way of transforming it has a fresh cache of its own. */
export class Runs {
  private readonly suite: Suite;
  private readonly realCache: string;
  private readonly variants = new Map<string, { cache: string; env: NodeJS.ProcessEnv }>();
  private mayNarrow: boolean | undefined;

  constructor(private readonly session: Session) {
    this.suite = new Suite(session);
    this.realCache = session.folder('cache');
  }

  async real(label: string, files?: string[]): Promise<SuiteRun> {
    const only = this.narrowed(files);
    const cache = this.realCache;
    const run = await this.suite.run({ label, env: REAL_ENV, cache, only, endsLingering: true });
    if (!run.isComplete || run.runners.length === 0) {
      throw new CommandError(`The runner did not finish on real timers. ${describeEnd(run)}`);
    }
    rejectRewritten(run);
    return run;
  }

  async virtual(label: string, files?: string[], cures: Cure[] = []): Promise<SuiteRun> {
    const only = this.narrowed(files);
    const run = await this.suite.run({ label, only, ...this.variantFor(cures) });
    // In `jest a && jest b`, a first runner that is left with no files would keep the second from running.
    const isOneRunner = run.runners.length === 1 || run.runners.every((r) => r === 'node:test');
    this.mayNarrow ??= isOneRunner && run.runners.every((runner) => ISOLATING.includes(runner));
    return run;
  }

  private narrowed(files: string[] | undefined): string[] | undefined {
    return this.mayNarrow && files && !files.includes('') ? [...new Set(files)] : undefined;
  }

  private variantFor(cures: Cure[]): { cache: string; env: NodeJS.ProcessEnv } {
    const comments = JSON.stringify(commentsByFile(cures));
    let variant = this.variants.get(comments);
    if (!variant) {
      variant = { cache: this.session.folder('cache'), env: { ...VIRTUAL_ENV } };
      if (cures.length > 0) {
        const file = path.join(this.session.folder('trial'), 'comments.json');
        writeFileSync(file, comments);
        variant.env[COMMENTS_VARIABLE] = file;
      }
      this.variants.set(comments, variant);
    }
    return variant;
  }
}
