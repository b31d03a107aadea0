import { count } from '../terminal/text';
import type { SuiteRun } from '../suite/suite';
import { isKnockOn, type Difference } from './compare';
import { COMMENTS, includes, withoutNeedless, type Cure, type Place } from './cure';
import type { Judge } from './judge';
import type { Runs } from './runs';
import { findDeclarations } from './declarations';
import type { Sources } from './source';

/** On the natural clock a test can pass by luck, so cures have to hold for this many runs. */
const CLEAN_RUNS = 3;

export interface Change extends Difference {
  /** Where it is declared, as nearly as is known. */
  place?: Place;
  cure?: Cure;
  /** It only failed to run, and another change was the cause. */
  isKnockOn: boolean;
}

interface Case {
  difference: Difference;
  place: Place | undefined;
  /** The first is on trial. None is left when none has worked. */
  cures: Cure[];
}

/**
 * Finds the mildest comment that gives each changed test its verdict back. All cases move on
 * together, so the number of runs does not grow with theirs, and the cures are proven together.
 */
export class CureSearch {
  private readonly cases = new Map<string, Case>();

  constructor(
    private readonly runs: Runs,
    private readonly judge: Judge,
    private readonly sources: Sources,
  ) {}

  async search(first: SuiteRun): Promise<{ changes: Change[]; cures: Cure[] }> {
    const { judge } = this;
    let cures: Cure[] = [];
    let run = first;
    for (let cleanRuns = 0; ;) {
      const hasMoved = this.moveOn(await judge.changesIn(run, cures), run);
      cleanRuns = hasMoved ? 0 : cleanRuns + 1;
      const cases = [...this.cases.values()].filter((each) => this.isChanged(each));
      cures = withoutNeedless(cases.flatMap((each) => each.cures[0] ?? []));
      if (cures.length === 0 || cleanRuns === CLEAN_RUNS) break;

      const label = `${hasMoved ? 'Trying' : 'Confirming'} ${count(cures.length, 'comment')}`;
      const files = [...judge.changed.values()].map(({ subject }) => subject.file);
      run = await this.runs.virtual(label, files, cures);
    }
    return {
      cures,
      changes: [...judge.changed.values()].map((each) => this.conclude(each, cures)),
    };
  }

  private isChanged({ difference }: Case): boolean {
    return this.judge.changed.has(difference.id);
  }

  /** Gives what still differs its next cure. Returns whether there was any such. */
  private moveOn(differences: Difference[], run: SuiteRun): boolean {
    const isHopeless = ({ id }: Difference): boolean => this.cases.get(id)?.cures.length === 0;
    const hopelessFiles = new Set(
      differences.filter(isHopeless).map(({ subject }) => subject.file),
    );
    const isBlocked = ({ subject, real, other }: Difference): boolean =>
      hopelessFiles.has(subject.file) ||
      (hopelessFiles.size > 0 && [real.status, other.status].includes('missing'));

    // A test that did not run needs no cure of its own, unless it stays so when all else is cured.
    const open = differences.filter((each) => !isHopeless(each));
    const causes = open.filter((each) => !isKnockOn(each));
    const due = causes.length > 0 ? causes : open.filter((each) => !isBlocked(each));

    const fresh = due.filter(({ id }) => !this.cases.has(id));
    for (const { id } of due) this.cases.get(id)?.cures.shift();
    this.open(fresh, run);
    return due.length > 0;
  }

  private open(differences: Difference[], run: SuiteRun): void {
    const subjects = differences.map(({ subject }) => subject);
    const declarations = findDeclarations(run.records, subjects);
    for (const difference of differences) {
      const places = this.sources.placesFor(
        difference.subject,
        declarations.get(difference.subject),
      );
      const cures = places.flatMap((place) => COMMENTS.map((comment) => ({ ...place, comment })));
      this.cases.set(difference.id, { difference, place: places[0], cures });
    }
  }

  private conclude(difference: Difference, cures: Cure[]): Change {
    const own = this.cases.get(difference.id);
    if (!own) return { ...difference, isKnockOn: true };
    const [tried] = own.cures;
    const cure = tried && cures.findLast((each) => includes(each, tried));
    return { ...own.difference, place: own.place, cure, isKnockOn: false };
  }
}
