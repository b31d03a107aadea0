import { isRandom } from '../../helpers/contract/wire/plan';
import { apart, listed, messageLines, nameOf } from '../terminal/lists';
import { style } from '../terminal/style';
import { count, number, printable, relative } from '../terminal/text';
import { stepsOf } from './explain';
import type { Finding, Findings } from './races';
import { replayLine } from './replay';
import { placeOf, type Test } from './results';

const MOST_FLAKY = 30;

const headingOf = (test: Test): string => nameOf(test, placeOf(test));

function summaryOf({ ms, failures, seeds, failedRuns, passes, causes, trial }: Finding): string {
  const runs = failedRuns.length + passes;
  if (causes.length === 0 && ms === 0)
    return `Failed in ${number(failedRuns.length)} of ${count(runs, 'run')}.`;
  // Each seed draws its numbers as a real run does, so the share that failed is a true rate.
  const isRate = causes.length === 1 && stepsOf(trial).some(isRandom);
  const rate = isRate
    ? `, so in about ${number(Math.max(1, (100 * failures) / seeds))}% of runs`
    : '';
  const delay = ms > 0 ? `${number(ms)} ms of delay` : 'no delay';
  const end = causes.length > 0 ? ':' : '.';
  return `Failed under ${number(failures)} of ${count(seeds, 'seed')}${rate}. It takes ${delay}${end}`;
}

function findingLines(finding: Finding, command: string[]): string[] {
  const { test, trial, causes, doubt, message = 'The runner gave no verdict on it.' } = finding;
  return [
    '',
    `  ${style.strong(headingOf(test))}`,
    `    ${summaryOf(finding)}`,
    ...causes.map((cause) => `    - ${printable(cause)}`),
    ...(doubt ? [`    ${style.doubtful(doubt)}`] : []),
    ...messageLines(message),
    ...(trial ? [`    replay: ${style.accent(printable(replayLine(trial, command)))}`] : []),
  ];
}

export function render(findings: Findings, command: string[], isInterrupted = false): string[] {
  const { flaky, beyondLimit, runs, tried, untried, maxDelayMs } = findings;
  const leftOut = untried > 0 ? ` Left out ${number(untried)} that opt out or use scope.` : '';
  const none = isInterrupted
    ? style.doubtful('No test had been shown to be flaky yet.')
    : style.good('No flaky test was found.');
  const list = (title: string, tests: Test[]): string[] => apart(title, tests.map(headingOf));
  return [
    '',
    `${isInterrupted ? 'Interrupted. ' : ''}Tried ${count(tried, 'test')} under ${count(runs, 'seed')}.${leftOut}`,
    '',
    flaky.length > 0
      ? style.bad(`${count(flaky.length, 'flaky test')}, the likeliest first:`)
      : none,
    ...listed(flaky, MOST_FLAKY, (finding) => findingLines(finding, command)),
    ...list('Passed and failed, and not explained yet', findings.unexplained),
    ...apart(
      `Need more than --max-delay ${maxDelayMs}, so not counted`,
      beyondLimit.map(({ test, ms }) => `${headingOf(test)}  (${number(ms)} ms)`),
    ),
    ...list('Failed, perhaps only through the search itself, so not counted', findings.unrepeated),
    ...list('Fail in every run', findings.failUndisturbed),
  ];
}

export function toJson(findings: Findings, command: string[]): object {
  const ofFinding = ({ test, ms, causes, failures, message, doubt, trial }: Finding): object => ({
    file: relative(test.trace?.file ?? test.file),
    line: test.trace?.line ?? 0,
    titles: test.titles,
    delayMs: ms,
    causes,
    failures,
    message,
    doubt,
    replay: replayLine(trial, command),
  });
  const ofTest = ({ file, titles, message }: Test): object => ({
    file: relative(file),
    titles,
    message,
  });
  return {
    ...findings,
    unexplained: undefined,
    flaky: findings.flaky.map(ofFinding),
    beyondLimit: findings.beyondLimit.map(ofFinding),
    unrepeated: findings.unrepeated.map(ofTest),
    failUndisturbed: findings.failUndisturbed.map(ofTest),
  };
}
