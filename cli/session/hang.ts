/** Notices a run in which nothing happens any more, and finds the tests that it is stuck in. */
import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import type { AnyRecord } from '../../helpers/contract/wire/records';
import { HANG_POLL_MS } from '../limits';
import type { Step } from '../runners/protocol';
import { duration, location, printable } from '../terminal/text';
import { recordsOf } from './records';

/** The files that grow while a run is alive. */
interface Signs {
  records: string;
  steps?: string;
  output?: string;
}

const sizeOf = (file: string | undefined): number =>
  (file && statSync(file, { throwIfNoEntry: false })?.size) || 0;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** The runtime's records name even a test that blocks its thread, but a run on real timers has none. */
function runningByRecords(folder: string): string[] {
  return readdirSync(folder).flatMap((name) => {
    const open: { title?: string; text: string }[] = [];
    for (const record of recordsOf<AnyRecord>(path.join(folder, name))) {
      if (record.type === 'cost') continue;
      const { type, file, line, title } = record;
      const index = open.findLastIndex((each) => each.title === title);
      if (type === 'start')
        open.push({ title, text: `${location(file, line)}  ${printable(title ?? '')}`.trim() });
      else if (index >= 0) open.splice(index, 1);
    }
    return open.length > 0 && isAlive(parseInt(name)) ? open.map(({ text }) => text) : [];
  });
}

/** The same from the runner's own events. */
function runningBySteps(steps = ''): string[] {
  const files = new Map<string, Set<string>>();
  for (const { file, titles, isOver } of recordsOf<Step>(steps)) {
    const open = files.get(file) ?? new Set();
    const title = printable(titles.join(' › '));
    if (!isOver) files.set(file, open.add(title));
    else if (title) open.delete(title);
    else files.delete(file);
  }
  return [...files].flatMap(([file, open]) => {
    // The file itself is named only if none of its tests is running.
    if (open.size > 1) open.delete('');
    return [...open].map((title) => `${location(file)}  ${title}`.trim());
  });
}

const describeHang = (limitMs: number, running: string[]): string =>
  [
    `No test began or ended for ${duration(limitMs)}, so the command was stopped. ` +
      (running.length > 0 ? 'Still running:' : 'No test was running.'),
    ...running.map((name) => `  ${name}`),
    'If it is only slow, raise --hang-limit.',
  ].join('\n');

/** Returns a function that tells for how many ms a size has stayed the same. */
function silenceOf(size: () => number): () => number {
  let [last, since] = [0, performance.now()];
  return () => {
    const now = size();
    if (now !== last) [last, since] = [now, performance.now()];
    return performance.now() - since;
  };
}

/**
 * Output is a sign of life only between tests, as in a build: a stuck test may print for ever.
 * Returns the function that ends the watch.
 */
export function watchForHang(
  { records, steps, output }: Signs,
  limitMs: number,
  onHang: (description: string) => void,
): () => void {
  const ofTests = silenceOf(() =>
    readdirSync(records).reduce(
      (sum, name) => sum + sizeOf(path.join(records, name)),
      sizeOf(steps),
    ),
  );
  const ofOutput = silenceOf(() => sizeOf(output));
  let running: string[] | undefined;
  const timer = setInterval(() => {
    const isQuiet = output !== undefined && ofOutput() >= limitMs;
    if (ofTests() < limitMs) return void (running = undefined);
    running ??=
      [runningByRecords(records), runningBySteps(steps)].find((each) => each.length) ?? [];
    if (running.length === 0 && !isQuiet) return;
    clearInterval(timer);
    onHang(describeHang(limitMs, running));
  }, HANG_POLL_MS);
  return () => clearInterval(timer);
}
