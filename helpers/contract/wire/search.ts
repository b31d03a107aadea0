/** How `virtual-time races` disturbs a suite without editing a file, and how a finding is replayed. */
import { POINTS, pointOf, type Plan, type Step } from './plan';
import type { RECORDS_VERSION } from './records';
import { show } from '../api/validation';

/** Names the folder of one try. Internal. */
export const SEARCH_VARIABLE = 'VIRTUAL_TIME_SEARCH';

export const REPLAY_VARIABLE = 'VIRTUAL_TIME_REPLAY';

export const filesOfRun = (folder: string): Record<'request' | 'notes', string> => ({
  request: `${folder}/request.json`,
  notes: `${folder}/notes`,
});

/** With neither a seed nor a plan for it, a test runs as it always does. */
export interface SearchRequest {
  seed?: { value: number; longestMs: number };
  /** By the test's id. */
  plans?: Record<string, Plan>;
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
}

/** Written at once, as the process may not live to the end of the test. */
export interface StepNote extends NoteOnTest {
  step: Step;
  cause?: string;
}

export type Note = EntryNote | StepNote;

const REPLAY_VERSION = 1;
const REPLAY = new RegExp(`^${REPLAY_VERSION}:(\\w+):(.+)$`);
const STEP = /^(\w+\.\w+\.\d+)=(\d{1,9})$/;

/** One word that no shell minds, such as `1:9k2f0a:fire.20.0=25`. */
export const toReplay = (id: string, plan: Plan): string =>
  `${REPLAY_VERSION}:${id}:${plan.map((step) => step.join('=')).join(',')}`;

export function fromReplay(text: string): SearchRequest {
  const [, id = '', steps = ''] = REPLAY.exec(text) ?? [];
  const plan = steps.split(',').map((word): Step => {
    const [, key, size] = STEP.exec(word) ?? [];
    if (key && Object.hasOwn(POINTS, pointOf(key))) return [key, Number(size)];
    throw new TypeError(
      `${REPLAY_VARIABLE} must be a value that "virtual-time races" printed, not ${show(text)}.`,
    );
  });
  return { plans: { [id]: plan }, isTraced: true };
}
