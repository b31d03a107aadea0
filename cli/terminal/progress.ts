import { PROGRESS_MS } from '../limits';
import { count, duration } from './text';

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
    const timer = setInterval(() => stream.write(`${status()}\n`), PROGRESS_MS.log);
    return () => clearInterval(timer);
  }
  // A line that wraps cannot be drawn over.
  const draw = (): boolean =>
    stream.write(CLEAR_LINE + status().slice(0, (stream.columns || 80) - 1));
  const timer = setInterval(draw, PROGRESS_MS.terminal);
  draw();
  return () => {
    clearInterval(timer);
    stream.write(CLEAR_LINE);
  };
}
