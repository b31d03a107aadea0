import { count } from '../terminal/text';
import type { Cure } from './cure';
import type { Difference } from './differences';
import { agrees, type Evidence, type Verdicts } from './history';
import { judge, type Judgement } from './judge';

/** Runs the suite on either clock: only `files`, if they are given and the runner allows it. */
export interface Clocks {
  real(label: string, files?: string[]): Promise<Verdicts>;
  virtual(label: string, files?: string[], cures?: Cure[]): Promise<Verdicts>;
}

/**
 * Runs the suite until the judge has seen enough. A run of only the files that differ is quicker,
 * but lacks what the others leave behind. So it may confirm a difference, and never dismiss one.
 */
export class Reruns {
  private mayNarrow = true;

  constructor(
    private readonly clocks: Clocks,
    readonly evidence: Evidence,
  ) {}

  async settle(): Promise<Judgement> {
    const { evidence } = this;
    let judgement = judge(evidence);
    for (let clock; (clock = judgement.next);) {
      const open = [...judgement.changed, ...judgement.unrepeated];
      const where = clock === 'real' ? 'on real timers' : 'on the virtual clock';
      const label = `Running ${count(open.length, 'difference')} again ${where}`;
      const run = await this.clocks[clock](label, this.filesFor(open));
      if (run.only && !agrees(evidence[clock][0] ?? run, run)) this.mayNarrow = false;
      else evidence[clock].push(run);
      judgement = judge(evidence);
    }
    return judgement;
  }

  /** A run with these comments, which is no evidence for the judge. */
  withCures(label: string, changed: Difference[], cures: Cure[]): Promise<Verdicts> {
    return this.clocks.virtual(label, this.filesFor(changed), cures);
  }

  private filesFor(differences: Difference[]): string[] | undefined {
    const files = new Set(differences.map(({ subject }) => subject.file));
    const isSteady = differences.every((each) => each.isSteady);
    return this.mayNarrow && isSteady && !files.has('') ? [...files] : undefined;
  }
}
