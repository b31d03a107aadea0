import type { Probe } from './probe';

/** Mocha and Jasmine give up on the whole run when one file fails to load, and report no test. */
export async function watchLoading<T>(
  probe: Probe,
  currentFile: () => string,
  load: () => Promise<T>,
): Promise<T> {
  const onExit = (): void =>
    probe.recordFailure(currentFile(), [], 'The process ended while this file was loading.');
  process.on('exit', onExit);
  try {
    return await load();
  } catch (error) {
    probe.recordFailure(currentFile(), [], error);
    throw error;
  } finally {
    process.off('exit', onExit);
  }
}
