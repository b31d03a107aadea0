/** The runtime's side of `virtual-time races`, and of the replay of one of its findings. */
import { hashText } from '../common/hash';
import type { Host } from '../contract/host';
import { policyOf } from '../contract/policy';
import { RECORDS_VERSION as version } from '../contract/wire/records';
import {
  filesOfRun,
  fromReplay,
  REPLAY_VARIABLE,
  SEARCH_VARIABLE,
  type Note,
  type SearchRequest,
} from '../contract/wire/search';
import type { RecordSink } from '../reports/records';
import type { TestRun } from '../run/test-run';
import { aimed, planned, type Choose } from './choices';
import type { Strategy } from './disturbed-run';

/** Asked as each callback of a test begins. The first strategy that it returns holds. */
export type StrategySource = (test: TestRun) => Strategy | undefined;

/** Tests of one name are told apart by their order. A retry keeps the id of its first try. */
function createIds(): (test: TestRun, name: string) => string {
  const ids = new WeakMap<TestRun, string>();
  const namesakes = new Map<string, unknown[]>();
  return (test, name) => {
    const known = ids.get(test);
    if (known) return known;
    const { link } = test.continuation.call;
    const identity = link.retryOf ?? link.key?.() ?? {};
    const all = namesakes.get(name) ?? [];
    if (!all.includes(identity)) namesakes.set(name, [...all, identity]);
    const nth = all.includes(identity) ? all.indexOf(identity) : all.length;
    const id = [1, 2].map((salt) => hashText(name, 2 * nth + salt).toString(36)).join('');
    ids.set(test, id);
    return id;
  };
}

function chooserFor(id: string, { seed, plans }: SearchRequest): Choose | undefined {
  if (seed) return aimed(id, seed);
  const plan = plans ? plans[id] : [];
  return plan && planned(plan);
}

function strategiesFor(
  host: Host,
  request: SearchRequest,
  note: (note: Note) => void,
): StrategySource {
  const { seed, plans, isTraced } = request;
  const idOf = createIds();
  return (test) => {
    const { file, declaration, testDeclaration, link } = test.continuation.call;
    // The test's own callback comes last, and knows the title better than a hook does.
    const { title = test.title } = link;
    // A call of `runTest` has no file, and no verdict of its own.
    if (!file) return undefined;
    const id = idOf(test, `${host.files.display(file)} ${title}`);
    const usesScope = test.usesScope || testDeclaration?.usesScope === true;
    const hasZone = Boolean(host.env('TZ'));
    note({ version, id, title, file, line: declaration.line, usesScope, hasZone });

    const choose = chooserFor(id, request);
    if (!choose || !policyOf({ usesScope }).isSearched) return undefined;
    return {
      choose,
      isTraced,
      onStep: (step, cause) => note({ version, id, step, cause }),
      onEnd: seed || plans ? undefined : (met) => note({ version, id, met }),
    };
  };
}

/** There is none unless the command, or a replay, asks for one. */
export function suiteStrategies(
  host: Host,
  createSink: ((folder: string) => RecordSink) | undefined,
): StrategySource | undefined {
  const replay = host.env(REPLAY_VARIABLE);
  if (replay) {
    return strategiesFor(host, fromReplay(replay), (note) => {
      if ('cause' in note) host.warn(`virtual-time: on purpose, ${note.cause}.`);
    });
  }
  const folder = host.env(SEARCH_VARIABLE);
  if (!folder || !createSink) return undefined;
  const files = filesOfRun(folder);
  const sink = createSink(files.notes);
  const note = (each: Note): void => {
    try {
      sink.append(`${JSON.stringify(each)}\n`);
    } catch {
      // A test has mocked the file system. Its failure then shows as one that does not replay.
    }
  };
  let request: string | undefined;
  let strategyFor: StrategySource | undefined;
  const refresh = (): StrategySource | undefined => {
    const text = host.files.read(files.request);
    if (!text || text === request) return strategyFor;
    request = text;
    return (strategyFor = strategiesFor(host, JSON.parse(text) as SearchRequest, note));
  };
  // Under Mocha, one runtime serves many runs.
  return refresh() && ((test) => refresh()?.(test));
}
