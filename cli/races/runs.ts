import { mkdirSync, writeFileSync } from 'node:fs';
import {
  filesOfRun,
  REPLAY_VARIABLE,
  SEARCH_VARIABLE,
  type Note,
  type SearchRequest,
} from '../../helpers/contract/wire/search';
import { recordsIn } from '../session/records';
import type { Session } from '../session/session';
import { Suite, type SuiteRun } from '../suite/suite';
import { joinResults, type Results } from './results';

/** A disturbed test can hang a runner that has no timeout, or leave a server open in it. */
const PATIENCE = { times: 4, plusMs: 20_000 };

const UNSET = {
  VIRTUAL_TIME: undefined,
  VIRTUAL_TIME_SEED: undefined,
  [REPLAY_VARIABLE]: undefined,
};

export interface DisturbedRun extends Results {
  run: SuiteRun;
}

/**
 * Each try is a whole run of the user's command. Repeating a test within one process would be
 * quicker, but only a new run gives it fresh hooks, modules, mocks and timeouts under every runner.
 */
export class DisturbedRuns {
  private readonly suite: Suite;
  private readonly cache: string;
  private first: SuiteRun | undefined;

  constructor(private readonly session: Session) {
    this.suite = new Suite(session);
    this.cache = session.folder('cache');
  }

  async run(label: string, request: SearchRequest, files?: string[]): Promise<DisturbedRun> {
    const { cache, first } = this;
    const folder = this.session.folder('try');
    const { request: requestFile, notes } = filesOfRun(folder);
    writeFileSync(requestFile, JSON.stringify(request));
    mkdirSync(notes);

    const run = await this.suite.run({
      label,
      cache,
      env: { ...UNSET, [SEARCH_VARIABLE]: folder },
      // In `jest a && jest b`, a runner that is left with no files would keep the next from running.
      only: first && isOneRunner(first) ? files : undefined,
      endsLingering: true,
      limitMs: first && first.ms * PATIENCE.times + PATIENCE.plusMs,
    });
    this.first ??= run;
    const verdicts = run.verdictFiles.flatMap((name) => [...run.verdictsIn(name).values()]);
    return { run, ...joinResults(recordsIn<Note>(notes), verdicts) };
  }
}

const isOneRunner = ({ runners }: SuiteRun): boolean =>
  runners.length === 1 || runners.every((runner) => runner === 'node:test');
