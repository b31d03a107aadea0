import { count, duration } from './text';

const REDRAW_MS = 250;
/** A log gets whole lines, and few of them. */
const LOG_EVERY_MS = 30_000;
const CLEAR_LINE = '\r\x1b[K';

type Stream = Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>;

/** Shows that a run is under way. Returns the function that stops it. */
export function showProgress(
  label: string,
  testsDone: () => number,
  stream: Stream = process.stderr,
): () => void {
  const start = performance.now();
  const status = (): string =>
    `${label}: ${count(testsDone(), 'test')}, ${duration(performance.now() - start)}`;

  if (!stream.isTTY || process.env.TERM === 'dumb') {
    stream.write(`${label}…\n`);
    const timer = setInterval(() => stream.write(`${status()}\n`), LOG_EVERY_MS);
    return () => clearInterval(timer);
  }
  // A line that wraps cannot be drawn over.
  const draw = (): boolean =>
    stream.write(CLEAR_LINE + status().slice(0, (stream.columns || 80) - 1));
  const timer = setInterval(draw, REDRAW_MS);
  draw();
  return () => {
    clearInterval(timer);
    stream.write(CLEAR_LINE);
  };
}
