import { mkdirSync, writeFileSync } from 'node:fs';
import {
  filesOfRun,
  REPLAY_VARIABLE,
  SEARCH_VARIABLE,
  type Note,
  type SearchRequest,
} from '../../helpers/contract/wire/search';
import { DISTURBED_HANG_LIMIT } from '../limits';
import { recordsIn } from '../session/records';
import type { Session } from '../session/session';
import { Suite, type SuiteRun } from '../suite/suite';
import { joinResults, type Results } from './results';

const UNSET = {
  VIRTUAL_TIME: undefined,
  VIRTUAL_TIME_SEED: undefined,
  [REPLAY_VARIABLE]: undefined,
};

export interface DisturbedRun extends Results {
  run: SuiteRun;
}

/**
 * Each seed gets a whole run of the user's command. Repeating a test within one process would be
 * quicker, but only a new run gives it fresh hooks, modules, mocks and timeouts under every runner.
 */
export class DisturbedRuns {
  readonly suite: Suite;
  private readonly cache: string;

  constructor(private readonly session: Session) {
    this.suite = new Suite(session);
    this.cache = session.folder('cache');
  }

  async run(label: string, request: SearchRequest, files?: string[]): Promise<DisturbedRun> {
    const { first } = this.suite;
    const { times, plusMs } = DISTURBED_HANG_LIMIT;
    const folder = this.session.folder('search');
    const { request: requestFile, notes } = filesOfRun(folder);
    writeFileSync(requestFile, JSON.stringify(request));
    mkdirSync(notes);

    const run = await this.suite.run({
      label,
      cache: this.cache,
      env: { ...UNSET, [SEARCH_VARIABLE]: folder },
      only: files,
      endsLingering: true,
      hangLimitMs: first && first.ms * times + plusMs,
    });
    const verdicts = run.verdictFiles.flatMap((name) => [...run.verdictsIn(name).values()]);
    return { run, ...joinResults(recordsIn<Note>(notes), verdicts) };
  }
}
