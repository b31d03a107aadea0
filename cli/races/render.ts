import { REPLAY_VARIABLE, toReplay } from '../../helpers/contract/wire/search';
import type { Verdict } from '../runners/protocol';
import { apart, listed, messageLines, nameOf } from '../terminal/lists';
import type { Style } from '../terminal/style';
import { count, location, number, printable, relative, shellWord } from '../terminal/text';
import type { Finding, Findings } from './races';

const MOST_FLAKY = 30;

const replayOf = ({ test, plan }: Finding, command: string[]): string =>
  [`${REPLAY_VARIABLE}=${toReplay(test.id, plan)}`, ...command.map(shellWord)].join(' ');

const titlesOf = ({ test }: Finding): string[] => test.verdict?.titles ?? [test.title];

const headingOf = (finding: Finding): string =>
  `${location(finding.test.file, finding.test.line)}  ${printable(titlesOf(finding).join(' › '))}`;

function findingLines(finding: Finding, runs: number, command: string[], style: Style): string[] {
  const { ms, failures, causes, message = 'The runner gave no verdict on it.' } = finding;
  const delay = ms > 0 ? `${number(ms)} ms of delay` : 'no delay';
  return [
    '',
    `  ${style.strong(headingOf(finding))}`,
    `    Failed under ${number(failures)} of ${count(runs, 'seed')}. It takes ${delay}:`,
    ...causes.map((cause) => `    - ${printable(cause)}`),
    ...messageLines(message, style),
    `    replay: ${style.accent(printable(replayOf(finding, command)))}`,
  ];
}

export function render(findings: Findings, command: string[], style: Style): string[] {
  const { flaky, beyondLimit, runs, tried, untried, maxDelayMs } = findings;
  const leftOut = untried > 0 ? ` Left out ${number(untried)} that opt out or use scope.` : '';
  return [
    '',
    `Tried ${count(tried, 'test')} under ${count(runs, 'seed')}.${leftOut}`,
    '',
    flaky.length > 0
      ? style.bad(`${count(flaky.length, 'flaky test')}, the most fragile first:`)
      : style.good('No flaky test was found.'),
    ...listed(flaky, MOST_FLAKY, (finding) => findingLines(finding, runs, command, style)),
    ...apart(
      `Need more than --max-delay ${maxDelayMs}, so not counted`,
      beyondLimit.map((finding) => `${headingOf(finding)}  (${number(finding.ms)} ms)`),
      style,
    ),
    ...apart(
      'Failed under a seed, but not by their own disturbances, so not counted',
      findings.unrepeated.map((each) => nameOf(each)),
      style,
    ),
    ...apart(
      'Fail undisturbed, so not tried',
      findings.failUndisturbed.map((each) => nameOf(each)),
      style,
    ),
  ];
}

export function toJson(findings: Findings, command: string[]): object {
  const ofFinding = (finding: Finding): object => ({
    file: relative(finding.test.file),
    line: finding.test.line,
    titles: titlesOf(finding),
    delayMs: finding.ms,
    causes: finding.causes,
    failures: finding.failures,
    message: finding.message,
    replay: replayOf(finding, command),
  });
  const ofVerdict = ({ file, titles, message }: Verdict): object => ({
    file: relative(file),
    titles,
    message,
  });
  return {
    ...findings,
    flaky: findings.flaky.map(ofFinding),
    beyondLimit: findings.beyondLimit.map(ofFinding),
    unrepeated: findings.unrepeated.map(ofVerdict),
    failUndisturbed: findings.failUndisturbed.map(ofVerdict),
  };
}
