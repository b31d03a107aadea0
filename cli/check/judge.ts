import { count } from '../terminal/text';
import type { SuiteRun } from '../suite/suite';
import { compare, filledIn, isKnockOn, type Difference, type Verdicts } from './compare';
import type { Cure } from './cure';
import type { Runs } from './runs';
import { findDeclarations } from './declarations';

/** How often a difference is run again, on each clock. */
const RERUNS = 2;
/** How often, if the virtual clock has shown it in some of those and not in others. */
const RERUNS_IN_DOUBT = 4;

const NO_SCOPE = /\bscope is not defined\b/;

const filesOf = (differences: Difference[]): string[] => differences.map((d) => d.subject.file);

/** Sorts differences into true changes and the rest. */
export class Judge {
  readonly changed = new Map<string, Difference>();
  /** Their verdict varies on real timers. */
  readonly flaky = new Map<string, Difference>();
  /** They differed once, and never again. */
  readonly unrepeated = new Map<string, Difference>();
  /** They use `scope`, so they cannot run without the plugin. */
  readonly needClock = new Map<string, Difference>();

  constructor(
    private readonly runs: Runs,
    private real: Verdicts,
  ) {}

  /** The true changes that a virtual run shows, given the cures that it was run with. */
  async changesIn(run: SuiteRun, cures: Cure[] = []): Promise<Difference[]> {
    const differences = compare(this.real, run);
    const verdicts = [this.changed, this.flaky, this.unrepeated, this.needClock];
    const isNew = ({ id }: Difference): boolean => !verdicts.some((known) => known.has(id));
    this.excuseScopeUsers(differences.filter(isNew), run);
    await this.confirm(differences.filter(isNew), run, cures);
    if (this.changed.size === 0) return [];
    return compare(this.real, run).filter(({ id }) => this.changed.has(id));
  }

  private excuseScopeUsers(differences: Difference[], run: SuiteRun): void {
    const failing = differences.filter(({ real }) => real.status === 'failed');
    const subjects = failing.map(({ subject }) => subject);
    const declarations = findDeclarations(run.records, subjects);
    const users = failing.filter(
      ({ subject, real }) =>
        declarations.get(subject)?.usesScope || NO_SCOPE.test(real.message ?? ''),
    );
    const files = new Set(filesOf(users));
    const keptFromRunning = differences.filter(
      (each) => isKnockOn(each) && each.other.status === 'passed' && files.has(each.subject.file),
    );
    for (const each of [...users, ...keptFromRunning]) this.needClock.set(each.id, each);
  }

  private learnFrom(realRun: Verdicts): void {
    this.real = filledIn(this.real, realRun);
    for (const each of compare(this.real, realRun)) {
      if (each.other.status === 'missing') continue;
      this.flaky.set(each.id, each);
      this.changed.delete(each.id);
      this.unrepeated.delete(each.id);
    }
  }

  private async confirm(differences: Difference[], first: Verdicts, cures: Cure[]): Promise<void> {
    const repeats = new Map<string, number>();
    let open = differences;
    for (let rerun = 1; open.length > 0; rerun++) {
      const label = (): string => `Running ${count(open.length, 'difference')} again`;
      this.learnFrom(await this.runs.real(`${label()} on real timers`, filesOf(open)));
      const ids = new Set(open.map(({ id }) => id));
      open = compare(this.real, first).filter(({ id }) => ids.has(id) && !this.flaky.has(id));
      if (open.length === 0) return;

      const run = await this.runs.virtual(`${label()} on the virtual clock`, filesOf(open), cures);
      for (const { id } of compare(this.real, run)) repeats.set(id, (repeats.get(id) ?? 0) + 1);
      if (rerun < RERUNS) continue;
      open = open.filter((each) => {
        const seen = repeats.get(each.id) ?? 0;
        if (seen === 0) this.unrepeated.set(each.id, each);
        else if (seen === rerun || rerun === RERUNS_IN_DOUBT) this.changed.set(each.id, each);
        else return true;
        return false;
      });
    }
  }
}
