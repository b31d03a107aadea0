import { policyOf } from '../../helpers/contract/policy';
import { groupBy } from '../group-by';
import { apart, listed, messageLines, nameOf } from '../terminal/lists';
import { describeSpeed, isGain } from '../terminal/speed';
import { style } from '../terminal/style';
import { columns, count, duration, location, number, printable } from '../terminal/text';
import type { Cure } from './cure';
import type { Change } from './cure-search';
import type { NotCompared, Reason } from './differences';
import type { Findings } from './findings';
import type { Result } from './history';
import type { Totals } from './runs';

const MOST_CHANGES = 50;

const VERBS: Record<Result['status'], string> = {
  passed: 'passes',
  failed: 'fails',
  skipped: 'is skipped',
  missing: 'does not run',
};

/** Where a whole file usually shares the reason, its tests are counted and not named. */
const REASONS: Record<Exclude<Reason, 'commandFails'>, [title: string, isByFile?: true]> = {
  offClock: ['Not on the virtual clock, so not compared', true],
  optedOut: ['Opted out, so not compared', true],
  notReached: ['Fail before they begin, as in a hook, so not compared', true],
  failsOutsideTests: ['Fail outside their tests on both clocks, so not compared'],
  needsClock: ['Written for the virtual clock, so not compared'],
  flaky: ['Flaky on real timers, so not counted'],
};

/** The user did not choose these, so the last line points them out. */
const UNINTENDED: Reason[] = ['offClock', 'notReached', 'failsOutsideTests'];

function rowOf(name: string, { passed, failed, skipped, brokenFiles, ms }: Totals): string[] {
  const parts = [
    `${number(passed)} passed`,
    failed > 0 && `${number(failed)} failed`,
    skipped > 0 && `${number(skipped)} skipped`,
    brokenFiles > 0 && `${count(brokenFiles, 'file')} broken`,
  ];
  return [name, duration(ms), parts.filter(Boolean).join(', ')];
}

function whereItGoes({ covers, file, line }: Cure): string {
  if (covers === 'file') return `at the top of ${location(file)}`;
  return covers === 'test' ? 'above the test' : `above the block at ${location(file, line)}`;
}

function cureLine({ cure, shownBy, real, virtual }: Change): string {
  if (cure) return `cure: ${style.accent(`// ${cure.comment}`)} ${whereItGoes(cure)}`;
  if (shownBy.length === 1) {
    return style.bad(
      'It differed in one run, and other tests in others. No comment can be proven.',
    );
  }
  const failsEarly = real.status === 'failed' && !policyOf(virtual.declaration).runsOnRealTimers;
  const note = failsEarly
    ? ' It mentions scope, but on real timers it fails before it gets there.'
    : '';
  return style.bad('No comment cures it.') + note;
}

function changeLines(change: Change): string[] {
  const { subject, place, real, virtual } = change;
  const messages = [real.message, virtual.message].filter((message) => message !== undefined);
  return [
    '',
    `  ${style.strong(nameOf(subject, place && location(place.file, place.line)))}`,
    `    ${VERBS[real.status]} on real timers, ${VERBS[virtual.status]} on the virtual clock`,
    ...messages.flatMap((message) => messageLines(message)),
    `    ${cureLine(change)}`,
  ];
}

function changesSection(changes: Change[]): string[] {
  if (changes.length === 0) return [];
  const causes = changes.filter(({ isKnockOn }) => !isKnockOn);
  const knockOns = changes.length - causes.length;
  return [
    '',
    style.bad(`${count(changes.length, 'verdict')} changed:`),
    ...listed(causes, MOST_CHANGES, (change) => changeLines(change)),
    ...(knockOns > 0 ? ['', `  The above kept ${count(knockOns, 'test')} from running.`] : []),
  ];
}

function rowsByFile(items: NotCompared[]): string[] {
  const byFile = groupBy(items, ({ subject }) => subject.file);
  return [...byFile].map(([file, tests]) => `${location(file)}  ${count(tests.length, 'test')}`);
}

function notComparedSection({ notCompared, virtual }: Findings): string[] {
  const lists = Object.entries(REASONS).flatMap(([reason, [title, isByFile]]) => {
    const items = notCompared.filter((each) => each.reason === reason);
    const rows = isByFile ? rowsByFile(items) : items.map(({ subject }) => nameOf(subject));
    return apart(title, rows, items.length);
  });
  if (!notCompared.some(({ reason }) => reason === 'commandFails')) return lists;
  const where = virtual.exitCode > 0 ? 'on both clocks' : 'on real timers';
  const note = `The command fails ${where}, so its later steps and thresholds were not compared.`;
  return [...lists, '', style.doubtful(note)];
}

export const whyUnjudged = ({ compared }: Findings): string =>
  compared === 0
    ? 'No test was compared, so nothing is proven. Put a test on the clock that also runs on real timers.'
    : 'Failing tests hide whether the exit code has changed. Leave out those that fail on real timers, and check again.';

function whatToDo({ changes, cures, written }: Findings): string {
  const uncured = changes.filter(({ cure, isKnockOn }) => !cure && !isKnockOn).length;
  if (written?.some(({ problem }) => problem)) return 'Add the comments that were not written.';
  if (!written && cures.length > 0) {
    return `Run again with --write to add ${count(cures.length, 'comment')}.`;
  }
  return uncured > 0
    ? `For ${count(uncured, 'change')}, no comment helps: run the test command alone to see more.`
    : 'Review the comments, and check again.';
}

function lastLine(findings: Findings): string {
  const { changes, real, virtual, notCompared } = findings;
  const speed = `The run ${describeSpeed(virtual.ms, real.ms)}`;
  if (changes.length > 0) {
    const headline = style.bad(`${count(changes.length, 'verdict')} changed.`);
    return `${headline} ${speed}. ${whatToDo(findings)}`;
  }
  if (findings.exitCode === 2) return style.bad(whyUnjudged(findings));
  const hasGap = notCompared.some(({ reason }) => UNINTENDED.includes(reason));
  const advice = isGain(virtual.ms, real.ms)
    ? 'so the virtual clock pays off'
    : 'so this suite gains no time. To see why, run virtual-time report';
  const rest = hasGap ? ' Some tests were not compared: see above.' : '';
  return `${style.good('No verdict changed.')} ${speed}, ${advice}.${rest}`;
}

/** `output` is the end of what the command printed on the virtual clock, where that is of use. */
export function render(findings: Findings, output?: string): string[] {
  const { real, virtual, compared, unrepeated, written = [] } = findings;
  const once = unrepeated.map(({ subject }) => nameOf(subject));
  return [
    '',
    ...columns([rowOf('Real timers', real), rowOf('Virtual clock', virtual)]),
    `Compared ${count(compared, 'test')} on both clocks.`,
    ...changesSection(findings.changes),
    ...apart('Differed once and not again, so not counted', once),
    ...notComparedSection(findings),
    ...(output ? ['', `On the virtual clock: ${output}`] : []),
    '',
    ...written.map(({ file, comments, problem }) =>
      problem
        ? style.bad(`Did not write to ${location(file)}: ${printable(problem)}`)
        : `Wrote ${count(comments, 'comment')} to ${location(file)}.`,
    ),
    lastLine(findings),
  ];
}
