import { REPLAY_VARIABLE, toReplay } from '../../helpers/contract/wire/search';
import type { Verdict } from '../runners/protocol';
import type { Style } from '../terminal/style';
import { count, listed, location, number, printable, relative } from '../terminal/text';
import type { Finding, Findings } from './races';

const MOST_FLAKY = 30;
const MOST_OTHERS = 10;
const MESSAGE_LINES = 3;

const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

const replayOf = ({ test, plan }: Finding, command: string[]): string =>
  [`${REPLAY_VARIABLE}=${toReplay(test.id, plan)}`, ...command.map(shellWord)].join(' ');

const titlesOf = ({ test }: Finding): string[] => test.verdict?.titles ?? [test.title];

const nameOf = (finding: Finding): string =>
  `${location(finding.test.file, finding.test.line)}  ${printable(titlesOf(finding).join(' › '))}`;

function findingLines(finding: Finding, runs: number, command: string[], style: Style): string[] {
  const { ms, failures, causes, message = 'The runner gave no verdict on it.' } = finding;
  const shown = message.split('\n').filter((line) => line.trim());
  const delay = ms > 0 ? `${number(ms)} ms of delay` : 'no delay';
  return [
    '',
    `  ${style.strong(nameOf(finding))}`,
    `    Failed under ${number(failures)} of ${count(runs, 'seed')}. It takes ${delay}:`,
    ...causes.map((cause) => `    - ${printable(cause)}`),
    ...shown.slice(0, MESSAGE_LINES).map((line) => style.faint(`    | ${printable(line)}`)),
    `    replay: ${style.accent(printable(replayOf(finding, command)))}`,
  ];
}

function apart(title: string, rows: string[], style: Style): string[] {
  if (rows.length === 0) return [];
  const heading = style.doubtful(`${title} (${number(rows.length)}):`);
  return ['', heading, ...listed(rows, MOST_OTHERS, (row) => [`  ${row}`])];
}

function verdictRow({ level, file, titles }: Verdict): string {
  const outside = level === 'test' ? '' : ' (outside its tests)';
  return `${location(file)}  ${printable(titles.join(' › '))}${outside}`;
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
      beyondLimit.map((finding) => `${nameOf(finding)}  (${number(finding.ms)} ms)`),
      style,
    ),
    ...apart(
      'Failed under a seed, but not by their own disturbances, so not counted',
      findings.unrepeated.map(verdictRow),
      style,
    ),
    ...apart('Fail undisturbed, so not tried', findings.failUndisturbed.map(verdictRow), style),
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
