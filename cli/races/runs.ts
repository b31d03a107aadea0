import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RECORDS_VARIABLE } from '../../helpers/contract/wire/records';
import {
  filesOfRun,
  REPLAY_VARIABLE,
  SEARCH_VARIABLE,
  type Note,
  type SearchRequest,
} from '../../helpers/contract/wire/search';
import { DISTURBED_HANG_LIMIT, REPEAT_POLL_MS } from '../limits';
import type { RunRequest, TestPath } from '../runners/protocol';
import { recordsIn } from '../session/records';
import type { Session } from '../session/session';
import { Suite, type StartedRun, type SuiteRun } from '../suite/suite';
import { readVerdicts } from '../suite/verdicts';
import { Results } from './results';

const UNSET = {
  VIRTUAL_TIME: undefined,
  VIRTUAL_TIME_SEED: undefined,
  [REPLAY_VARIABLE]: undefined,
};

/** All that is done to one run. */
export interface Trial extends SearchRequest {
  /** Without it, all files run. */
  files?: string[];
  order?: TestPath[];
  zone?: string;
}

/** A runner's process, and the folder through which its runtimes are told and heard. */
interface Launch extends StartedRun {
  search: ReturnType<typeof filesOfRun>;
}

function empty(folder: string): void {
  for (const name of readdirSync(folder)) rmSync(path.join(folder, name));
}

/**
 * Runs trials. Most of a run is the runner's start, so one that gives each file fresh modules is
 * kept for the next trial. What else a trial leaves in it is unknown: see `isFresh`.
 */
export class DisturbedRuns {
  readonly suite: Suite;
  /** Set this to false once reuse has been seen to change a verdict. */
  mayReuse = true;
  readonly counts = { launches: 0, runs: 0 };
  private kept: Launch | undefined;

  constructor(
    private readonly session: Session,
    /** A process that is late takes so much real time. */
    private readonly longestDelayMs: number,
  ) {
    this.suite = new Suite(session);
  }

  /** Whether the next trial gets a process that has run another. */
  get isReusing(): boolean {
    return this.kept !== undefined;
  }

  /** With `isFresh`, it starts the user's command anew, as a replay would. */
  async run(label: string, trial: Trial, isFresh = false): Promise<Results> {
    const { files, order, zone, ...request } = { ...trial, run: ++this.counts.runs };
    if (isFresh || !this.mayReuse) await this.close();
    const { kept } = this;
    const only = order ? [...new Set(order.map(([file]) => file))] : files;
    const launch = kept ?? this.launch(request, { only, order, zone });
    if (kept) {
      writeFileSync(kept.search.request, JSON.stringify(request));
      this.resume(kept, { only, order, zone });
    }
    this.kept = undefined;
    const stopProgress = launch.showProgress(label);
    const run = await this.endOf(launch).finally(stopProgress);
    if (!run) this.kept = launch;
    // It may have died of what earlier trials left in it.
    else if (kept && !run.hang && !run.isComplete) return this.run(label, trial);

    const { verdicts } = launch.files;
    const results = new Results(
      recordsIn<Note>(launch.search.notes),
      readdirSync(verdicts).flatMap((name) => [...readVerdicts(verdicts, name).values()]),
      run?.hang !== undefined,
    );
    [verdicts, launch.search.notes].forEach(empty);
    return results;
  }

  /** Lets a runner that was kept end as it always does, with its teardown. */
  async close(): Promise<void> {
    const { kept } = this;
    this.kept = undefined;
    if (kept) this.resume(kept, { repeatsFor: undefined });
    await kept?.ended;
  }

  private launch(request: SearchRequest, wanted: Partial<RunRequest>): Launch {
    const { first } = this.suite;
    const { times, plusMs } = DISTURBED_HANG_LIMIT;
    const folder = this.session.folder('search');
    const search = filesOfRun(folder);
    writeFileSync(search.request, JSON.stringify(request));
    mkdirSync(search.notes);
    // In `jest a && jest b`, the first would keep the second waiting. A zone would stay in its pools.
    const repeats = this.mayReuse && first?.launches.length === 1 && !wanted.zone;
    this.counts.launches++;
    const started = this.suite.start({
      // Only the first run's records are read.
      env: {
        ...UNSET,
        ...(first && { [RECORDS_VARIABLE]: undefined }),
        [SEARCH_VARIABLE]: folder,
        ...(wanted.zone && { TZ: wanted.zone }),
      },
      only: wanted.only,
      order: wanted.order,
      repeatsFor: repeats ? process.pid : undefined,
      endsLingering: true,
      hangLimitMs: first && first.ms * times + plusMs + this.longestDelayMs,
    });
    return { ...started, search };
  }

  private resume({ files, request }: Launch, changes: Partial<RunRequest>): void {
    writeFileSync(files.request, JSON.stringify({ ...request, ...changes }));
    rmSync(files.waiting);
  }

  /** Gives nothing if the runner is through, and waits for more. */
  private async endOf({ files, ended, request }: Launch): Promise<SuiteRun | undefined> {
    let isOver = !request.repeatsFor;
    const note = (): boolean => (isOver = true);
    void ended.then(note, note);
    while (!isOver && !existsSync(files.waiting)) await sleep(REPEAT_POLL_MS);
    return isOver ? ended : undefined;
  }
}
