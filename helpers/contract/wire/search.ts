/** How `virtual-time races` disturbs a suite without editing a file, and how a finding is replayed. */
import { POINTS, pointOf, type Plan, type PointCounts, type Step } from './plan';
import type { RECORDS_VERSION } from './records';
import type { Disturbance } from '../api/types';
import { show } from '../api/validation';

/** Names the folder of one run. Internal. */
export const SEARCH_VARIABLE = 'VIRTUAL_TIME_SEARCH';

export const REPLAY_VARIABLE = 'VIRTUAL_TIME_REPLAY';

export const filesOfRun = (folder: string): Record<'request' | 'notes', string> => ({
  request: `${folder}/request.json`,
  notes: `${folder}/notes`,
});

/** By the test's id. A test that has none runs as it always does. */
export type Plans = Record<string, Plan>;

export interface SuiteSeed {
  /** From 1 on. */
  value: number;
  kinds: Disturbance[];
  longestMs: number;
  /** Differs in each search, or a test would meet the files that it named at random in the last. */
  salt: number;
  /** What each test met in the first run, by its id. */
  met: Record<string, PointCounts>;
}

/** With neither a seed nor plans, every test runs under an empty plan, which counts its points. */
export interface SearchRequest {
  /** Tells a runtime that outlives a run that the next has begun. */
  run?: number;
  seed?: SuiteSeed;
  plans?: Plans;
  /** Steps are noted with their cause, in words. */
  isTraced?: boolean;
}

interface NoteOnTest {
  version: typeof RECORDS_VERSION;
  /** The same in every run of the suite. */
  id: string;
}

/** Written as each callback of a test begins. */
export interface EntryNote extends NoteOnTest {
  title: string;
  file: string;
  line: number;
  usesScope: boolean;
  /** It sees a variable `TZ`. */
  hasZone: boolean;
}

/** Written at once, as the process may not live to the end of the test. */
export interface StepNote extends NoteOnTest {
  step: Step;
  cause?: string;
}

export interface EndNote extends NoteOnTest {
  met: PointCounts;
}

export type Note = EntryNote | StepNote | EndNote;

const REPLAY_VERSION = 2;
const REPLAY = new RegExp(`^${REPLAY_VERSION}:(.+)$`);
const PLAN = /^(\w+):(.*)$/;
const STEP = /^(\w+\.\w+\.\d+)=(\d{1,9})$/;

/** One word that no shell minds, such as `2:9k2f0a:fire.20.0=25`. A `+` joins the plans of two tests. */
export function toReplay(plans: Plans): string {
  const words = Object.entries(plans).map(
    ([id, plan]) => `${id}:${plan.map((step) => step.join('=')).join(',')}`,
  );
  return `${REPLAY_VERSION}:${words.join('+')}`;
}

export function fromReplay(text: string): SearchRequest {
  const refuse = (): never => {
    throw new TypeError(
      text.startsWith('1:')
        ? `${REPLAY_VARIABLE} holds a value from an earlier release, which this one cannot replay. ` +
            'Run "virtual-time races" again to get a new one.'
        : `${REPLAY_VARIABLE} must be a value that "virtual-time races" printed, not ${show(text)}.`,
    );
  };
  const toStep = (word: string): Step => {
    const [, key, size] = STEP.exec(word) ?? [];
    return key && Object.hasOwn(POINTS, pointOf(key)) ? [key, Number(size)] : refuse();
  };
  const [, words = ''] = REPLAY.exec(text) ?? [];
  const plans = words.split('+').map((word): [string, Plan] => {
    const [, id = '', steps] = PLAN.exec(word) ?? refuse();
    return [id, steps ? steps.split(',').map(toStep) : []];
  });
  return { plans: Object.fromEntries(plans), isTraced: true };
}
