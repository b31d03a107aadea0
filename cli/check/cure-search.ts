import { CONFIRMATIONS } from '../limits';
import { count } from '../terminal/text';
import { COMMENTS, includes, withoutNeedless, type Cure, type Place } from './cure';
import { hasRun, type Difference } from './differences';
import { judge, type Judgement } from './judge';
import type { Reruns } from './reruns';
import type { Sources } from './source';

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
  /** The first is being tried. None is left when none has worked. */
  cures: Cure[];
}

const isKnockOn = ({ real, virtual }: Difference): boolean => !hasRun(real) || !hasRun(virtual);

/**
 * Finds the mildest comment that gives each changed test its verdict back. All cases move on
 * together, so the number of runs does not grow with theirs, and the cures are proven together.
 */
export class CureSearch {
  private readonly cases = new Map<string, Case>();
  private readonly changed: Map<string, Difference>;
  /** Their verdicts vary, so a run with comments says nothing of them. */
  private readonly unsteady: Set<string>;
  /** They were the same on both clocks, and have differed once under a comment. */
  private readonly suspects = new Set<string>();

  constructor(
    private readonly reruns: Reruns,
    { changed, unrepeated, notCompared }: Judgement,
    private readonly sources: Sources,
  ) {
    this.changed = new Map(changed.map((each) => [each.id, each]));
    const flaky = notCompared.filter(({ reason }) => reason === 'flaky');
    const once = changed.filter(({ shownBy }) => shownBy.length === 1);
    this.unsteady = new Set([...flaky, ...unrepeated, ...once].map(({ id }) => id));
  }

  async search(): Promise<{ changes: Change[]; cures: Cure[] }> {
    const { reruns } = this;
    let cures: Cure[];
    let differences = [...this.changed.values()];
    for (let cleanRuns = 0; ;) {
      const hasMoved = this.moveOn(differences.filter(({ id }) => !this.unsteady.has(id)));
      cleanRuns = hasMoved ? 0 : cleanRuns + 1;
      cures = withoutNeedless([...this.cases.values()].flatMap((each) => each.cures[0] ?? []));
      if (cures.length === 0 || cleanRuns === CONFIRMATIONS) break;

      const label = `${hasMoved ? 'Trying' : 'Confirming'} ${count(cures.length, 'comment')}`;
      const run = await reruns.withCures(label, [...this.changed.values()], cures);
      differences = judge({ real: reruns.evidence.real, virtual: [run] }).changed.filter((each) =>
        this.isChange(each),
      );
    }
    return { cures, changes: [...this.changed.values()].map((each) => this.conclude(each, cures)) };
  }

  /** A comment may break another test. The second time that it does, that test needs a cure too. */
  private isChange(difference: Difference): boolean {
    const { id } = difference;
    const isNew = !this.changed.has(id) && !this.unsteady.has(id);
    if (isNew && this.suspects.has(id)) this.changed.set(id, difference);
    this.suspects.add(id);
    return this.changed.has(id);
  }

  /** Gives what still differs its next cure. Returns whether there was any such. */
  private moveOn(differences: Difference[]): boolean {
    const isHopeless = ({ id }: Difference): boolean => this.cases.get(id)?.cures.length === 0;
    const hopelessFiles = new Set(
      differences.filter(isHopeless).map(({ subject }) => subject.file),
    );
    const isBlocked = ({ subject, real, virtual }: Difference): boolean =>
      hopelessFiles.has(subject.file) ||
      (hopelessFiles.size > 0 && [real.status, virtual.status].includes('missing'));

    // A test that did not run needs no cure of its own, unless it stays so when all else is cured.
    const open = differences.filter((each) => !isHopeless(each));
    const causes = open.filter((each) => !isKnockOn(each));
    const due = causes.length > 0 ? causes : open.filter((each) => !isBlocked(each));
    for (const difference of due) {
      const known = this.cases.get(difference.id);
      if (known) known.cures.shift();
      else this.open(difference);
    }
    return due.length > 0;
  }

  private open(difference: Difference): void {
    const places = this.placesFor(difference);
    const cures = places.flatMap((place) => COMMENTS.map((comment) => ({ ...place, comment })));
    this.cases.set(difference.id, { difference, place: places[0], cures });
  }

  private placesFor({ subject, virtual }: Difference): Place[] {
    return this.sources.placesFor(subject, virtual.declaration);
  }

  private conclude(difference: Difference, cures: Cure[]): Change {
    const own = this.cases.get(difference.id);
    if (!own) {
      return isKnockOn(difference)
        ? { ...difference, isKnockOn: true }
        : { ...difference, place: this.placesFor(difference)[0], isKnockOn: false };
    }
    const [tried] = own.cures;
    const cure = tried && cures.findLast((each) => includes(each, tried));
    const { real, virtual } = own.difference;
    return { ...difference, real, virtual, place: own.place, cure, isKnockOn: false };
  }
}
