import { describeSpeed, isGain } from '../terminal/speed';
import { style } from '../terminal/style';
import { count, duration, location, number, printable } from '../terminal/text';
import { cureFor } from './cures';
import type { Share, SlowTest, Summary } from './summary';

const BAR_CELLS = 30;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

function bar(fraction: number): string {
  const eighths = Math.max(1, Math.round(fraction * BAR_CELLS * 8));
  return ('█'.repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8]).padEnd(BAR_CELLS);
}

function bars(all: Share[]): string[] {
  const shares = all.filter(({ ms }) => ms >= 0.5);
  if (shares.length === 0) return [];
  const total = all.reduce((sum, { ms }) => sum + ms, 0);
  const width = Math.max(...shares.map(({ name }) => printable(name).length));
  return [
    '',
    style.strong(`Where the remaining ${duration(total)} in tests and hooks went`),
    ...shares.map(({ kind, name, ms }) => {
      const paint = kind === 'computing' || kind === 'io' ? style.accent : style.doubtful;
      const figures = duration(ms).padStart(8) + `${number((100 * ms) / total)}%`.padStart(6);
      return `  ${printable(name).padEnd(width)}  ${paint(bar(ms / total))}${figures}`;
    }),
  ];
}

function slowLines({ file, line, title, hook, waitedMs, reason }: SlowTest): string[] {
  const name = [file && location(file, line), printable(title ?? (hook ? 'a hook' : ''))];
  const origin = reason.location ? ` from ${reason.location}` : '';
  const indent = ' '.repeat(10);
  return [
    `${duration(waitedMs).padStart(8)}  ${name.filter(Boolean).join('  ')}`,
    indent + style.doubtful(printable(reason.name + origin)),
    indent + style.faint(cureFor(reason)),
  ];
}

export function renderDamage({ damagedRecords }: Summary): string[] {
  if (damagedRecords === 0) return [];
  const warning =
    `Left out ${count(damagedRecords, 'half-written record')}. ` +
    'A test process may have been killed, or the temporary folder may be full.';
  return ['', style.doubtful(warning)];
}

export function render(summary: Summary, runMs: number): string[] {
  const { tests, skippedMs, slowest } = summary;
  return [
    '',
    `${style.good(count(tests.virtual, 'test'))} ran on the virtual clock, and ` +
      `${number(tests.optedOut)} opted out.`,
    `${style.good(duration(skippedMs))} of waiting was skipped. The run took ${duration(runMs)}.`,
    ...bars(summary.shares),
    '',
    slowest.length > 0 ? style.strong('Slowest tests that still wait') : 'No test still waits.',
    ...slowest.flatMap((test) => slowLines(test)),
  ];
}

/** One run cannot measure the ratio. `check` does, by running on real timers too. */
export function lastLine({ saving, slowest }: Summary, runMs: number): string {
  const { savedMs, costMs } = saving;
  const withoutMs = Math.max(1, runMs + savedMs - costMs);
  const speed = `By estimate, the run ${describeSpeed(runMs, withoutMs)}`;
  if (isGain(runMs, withoutMs)) {
    return (
      `${speed}: it saves ${duration(savedMs - costMs)}, net of the ${duration(costMs)} that ` +
      'virtual-time costs. To measure that, run virtual-time check.'
    );
  }
  const advice =
    slowest.length > 0 ? 'Start with the waits above.' : 'It has little waiting to skip.';
  return `${speed}, so this suite gains no time. ${advice}`;
}
