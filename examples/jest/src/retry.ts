const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export async function retry<T>(
  task: () => Promise<T>,
  attempts: number,
  pauseMs = 100,
): Promise<T> {
  try {
    return await task();
  } catch (cause) {
    if (attempts === 1) throw new Error('gave up', { cause });
    await sleep(pauseMs);
    return retry(task, attempts - 1, 2 * pauseMs);
  }
}
