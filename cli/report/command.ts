import type { Command } from '../command';
import { COULD_NOT_WORK } from '../errors';
import type { Run } from '../session/session';
import { BROWSER_ADVICE, setUpAdvice } from '../suite/advice';
import { style } from '../terminal/style';
import { count, relative } from '../terminal/text';
import { cureFor } from './cures';
import { lastLine, render, renderDamage } from './render';
import { Summary } from './summary';

function whyNoTest(
  { tests, usesBrowser }: Summary,
  { exit }: Run,
  testCommand: string[],
): string[] {
  const headline = 'No test ran on the virtual clock';
  if (tests.off > 0 || process.env.VIRTUAL_TIME === 'off') {
    return [`${headline}, because VIRTUAL_TIME=off is set.`];
  }
  if (tests.optedOut > 0) {
    if (usesBrowser) return [`${headline}.`, BROWSER_ADVICE];
    return [`${headline}: ${count(tests.optedOut, 'test')} opted out, and there was no other.`];
  }
  const failure = `The command failed with code ${exit.code}, perhaps before it reached a test.`;
  return [...(exit.code ? [failure] : []), ...setUpAdvice(testCommand)];
}

function toJson(summary: Summary, run: Run): object {
  const { tests, skippedMs, shares, slowest, damagedRecords } = summary;
  const { savedMs, costMs } = summary.saving;
  return {
    tests: { onClock: tests.virtual, optedOut: tests.optedOut },
    runMs: Math.round(run.ms),
    skippedMs: Math.round(skippedMs),
    costMs: Math.round(costMs),
    savedMs: Math.round(savedMs - costMs),
    remaining: shares.map((share) => ({ ...share, ms: Math.round(share.ms) })),
    slowest: slowest.map(({ reason, ...test }) => ({
      ...test,
      file: relative(test.file),
      waitedMs: Math.round(test.waitedMs),
      reason: { ...reason, ms: Math.round(reason.ms) },
      cure: cureFor(reason),
    })),
    damagedRecords,
  };
}

export const report: Command = {
  name: 'report',
  help: 'Run the tests once, and show what was skipped and what still waits',
  flags: {},
  exitCodes: "your test command's, but at least 1 if no test ran on the virtual clock",

  async run(session) {
    const run = await session.run();
    const summary = new Summary(run.records);
    const wasOnClock = summary.tests.virtual > 0;
    const { code, signal } = run.exit;
    const killed =
      signal && `The command was killed by ${signal}, so this covers only part of the run.`;
    const cutShort = run.hang ?? killed;
    const conclusion = wasOnClock
      ? [lastLine(summary, run.ms)]
      : whyNoTest(summary, run, session.testCommand);
    return {
      exitCode: run.hang ? COULD_NOT_WORK : code || (wasOnClock ? 0 : 1),
      lines: [
        ...(wasOnClock ? render(summary, run.ms) : []),
        ...renderDamage(summary),
        '',
        ...(cutShort ? [style.bad(cutShort)] : conclusion),
      ],
      json: toJson(summary, run),
    };
  },
};
