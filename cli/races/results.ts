/** Joins what the runtime did to each test with what the runner said of it. */
import type { Plan, PointCounts } from '../../helpers/contract/wire/plan';
import type { EntryNote, Note } from '../../helpers/contract/wire/search';
import type { TestPath, Verdict } from '../runners/protocol';
import { indexByTitle } from '../suite/titles';
import type { Entry } from '../suite/verdicts';
import { location } from '../terminal/text';

/** What the runtime noted of one test in one run. */
export interface Trace extends Omit<EntryNote, 'version'> {
  plan: Plan;
  causes: string[];
  met?: PointCounts;
}

/** A test, or a block or file that has failed outside its tests. */
export interface Test extends Verdict {
  /** The same in every run. */
  key: string;
  path: TestPath;
  /** Absent if it does not run on the virtual clock. */
  trace?: Trace;
}

export const placeOf = ({ file, trace }: Test): string =>
  location(trace?.file ?? file, trace?.line);

/** How the cause of another's failure names a test. */
export const mention = (test: Test): string => `"${test.titles.join(' › ')}" at ${placeOf(test)}`;

function collect(notes: Iterable<Note>): Map<string, Trace> {
  const traces = new Map<string, Trace>();
  for (const note of notes) {
    const trace = traces.get(note.id);
    if ('title' in note) traces.set(note.id, { plan: [], causes: [], ...trace, ...note });
    else if (trace && 'met' in note) trace.met = note.met;
    // A key comes twice where a test is retried.
    else if (trace && 'step' in note && !trace.plan.some(([key]) => key === note.step[0])) {
      trace.plan.push(note.step);
      if (note.cause) trace.causes.push(note.cause);
    }
  }
  return traces;
}

/** The results of one run. */
export class Results {
  readonly traces: Map<string, Trace>;
  readonly tests = new Map<string, Test>();
  private readonly files: Set<string>;
  private readonly judgedFiles = new Set<string>();
  private readonly judged = new Set<Trace | undefined>();
  private readonly lastInFile: Map<string, Trace>;

  constructor(
    notes: Iterable<Note>,
    verdicts: Entry[],
    /** It hung, and was ended. */
    readonly isCutShort: boolean,
  ) {
    this.traces = collect(notes);
    this.files = new Set(verdicts.map(({ file }) => file));
    this.lastInFile = new Map([...this.traces.values()].map((trace) => [trace.file, trace]));
    const tracesOf = indexByTitle(this.traces.values(), this.files);
    for (const verdict of verdicts) {
      const { level, file, project, titles, repeat, status } = verdict;
      // Namesakes come in the same order from both sides. Two projects share one trace.
      const found = level === 'test' ? tracesOf(verdict) : [];
      const unjudged = found.find((each) => !this.judged.has(each));
      const trace = status === 'skipped' && found.length > 1 ? undefined : (unjudged ?? found[0]);
      const key = JSON.stringify([level, file, project, titles, repeat]);
      this.tests.set(key, { ...verdict, key, path: [file, ...titles], trace });
      this.judged.add(trace);
      if (level === 'test') this.judgedFiles.add(file);
    }
  }

  get failures(): Test[] {
    return [...this.tests.values()].filter(({ status }) => status === 'failed');
  }

  /** Gives nothing if the test did not run. */
  hasFailed(test: Test): boolean | undefined {
    const status = this.tests.get(test.key)?.status;
    if (status) return status === 'skipped' ? undefined : status === 'failed';
    if (test.level !== 'test') return !test.file || this.files.has(test.file) ? false : undefined;
    // Its hook failed, or it hung or took the process down. Then a whole file may have no verdicts.
    const trace = test.trace && this.traces.get(test.trace.id);
    if (!trace || this.judged.has(trace)) return undefined;
    return (
      this.judgedFiles.has(test.file) || this.lastInFile.get(trace.file) === trace || undefined
    );
  }
}
