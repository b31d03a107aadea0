import type { Recorder } from './recorder';

/** Mocha and Jasmine give up on the whole run when one file fails to load, and report no test. */
export async function watchLoading<T>(
  recorder: Recorder,
  currentFile: () => string,
  load: () => Promise<T>,
): Promise<T> {
  const onExit = (): void =>
    recorder.recordFailure(currentFile(), [], 'The process ended while this file was loading.');
  process.on('exit', onExit);
  try {
    return await load();
  } catch (error) {
    recorder.recordFailure(currentFile(), [], error);
    throw error;
  } finally {
    process.off('exit', onExit);
  }
}
