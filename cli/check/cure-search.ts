import { CONFIRMATIONS } from '../limits';
import { count } from '../terminal/text';
import { COMMENTS, includes, withoutNeedless, type Cure, type Place } from './cure';
import { hasRun, type Difference } from './differences';
import { judge, type Judgement } from './judge';
import type { Reruns } from './reruns';
import { placesFor } from './source';

export interface Change extends Difference {
  /** Where it is declared, as nearly as is known. */
  place?: Place;
  cure?: Cure;
  /** It only failed to run, and another change was the cause. */
  isKnockOn: boolean;
}

const ranOnBoth = ({ real, virtual }: Difference): boolean => hasRun(real) && hasRun(virtual);

const curesAt = (place: Place): Cure[] => COMMENTS.map((comment) => ({ ...place, comment }));

/** A run with comments says nothing of the tests whose verdicts vary anyway. */
function unsteadyIn({ changed, unrepeated, notCompared }: Judgement): Set<string> {
  const flaky = notCompared.filter(({ reason }) => reason === 'flaky');
  const once = changed.filter(({ shownBy }) => shownBy.length === 1);
  return new Set([...flaky, ...unrepeated, ...once].map(({ id }) => id));
}

/**
 * Finds the mildest comment that gives each changed test its verdict back. Each run tries one for
 * every test, so the number of runs does not grow with theirs, and the cures are proven together.
 */
export async function findCures(
  reruns: Reruns,
  judgement: Judgement,
): Promise<{ changes: Change[]; cures: Cure[] }> {
  const changed = new Map(judgement.changed.map((each) => [each.id, each]));
  const unsteady = unsteadyIn(judgement);
  /** The cures left for each change. The first is being tried. */
  const candidates = new Map<string, Cure[]>();
  const differedBefore = new Set<string>();

  /** A comment may break another test. The second time that it does, that test needs a cure too. */
  function isChange(difference: Difference): boolean {
    const { id } = difference;
    if (differedBefore.has(id) && !changed.has(id)) changed.set(id, difference);
    differedBefore.add(id);
    return changed.has(id);
  }

  /** A test that did not run needs no cure of its own, unless it stays so when all else is cured. */
  function needingCures(differences: Difference[]): Difference[] {
    const isHopeless = ({ id }: Difference): boolean => candidates.get(id)?.length === 0;
    const open = differences.filter((each) => !isHopeless(each));
    if (open.some(ranOnBoth)) return open.filter(ranOnBoth);
    const hopeless = new Set(differences.filter(isHopeless).map(({ subject }) => subject.file));
    const isBlocked = ({ subject, real, virtual }: Difference): boolean =>
      hopeless.has(subject.file) ||
      (hopeless.size > 0 && [real.status, virtual.status].includes('missing'));
    return open.filter((each) => !isBlocked(each));
  }

  function takeNextCure(difference: Difference): void {
    const { id, real, virtual } = difference;
    if (candidates.get(id)?.shift()) return;
    candidates.set(id, placesFor(difference).flatMap(curesAt));
    // It may not have run at first, and show its own failure only now.
    changed.set(id, { ...(changed.get(id) ?? difference), real, virtual });
  }

  let cures: Cure[];
  let differences = judgement.changed.filter(({ id }) => !unsteady.has(id));
  for (let cleanRuns = 0; ;) {
    const due = needingCures(differences);
    due.forEach(takeNextCure);
    cleanRuns = due.length > 0 ? 0 : cleanRuns + 1;
    cures = withoutNeedless([...candidates.values()].flatMap(([first]) => first ?? []));
    if (cures.length === 0 || cleanRuns === CONFIRMATIONS) break;

    const label = `${due.length > 0 ? 'Trying' : 'Confirming'} ${count(cures.length, 'comment')}`;
    const run = await reruns.withCures(label, [...changed.values()], cures);
    const found = judge({ real: reruns.evidence.real, virtual: [run] }).changed;
    differences = found.filter((each) => !unsteady.has(each.id) && isChange(each));
  }

  const changes = [...changed.values()].map((each): Change => {
    if (!candidates.has(each.id) && !ranOnBoth(each)) return { ...each, isKnockOn: true };
    const tried = candidates.get(each.id)?.[0];
    const cure = tried && cures.findLast((wide) => includes(wide, tried));
    return { ...each, place: placesFor(each)[0], cure, isKnockOn: false };
  });
  return { changes, cures };
}
