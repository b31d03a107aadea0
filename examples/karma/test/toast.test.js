import '../src/toast';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

it('a toast stays for half a minute, and then fades out', async () => {
  const toast = document.body.appendChild(document.createElement('x-toast'));
  await sleep(29_000);
  expect(toast.isConnected).toBe(true);

  // The timer is skipped. The transition really runs, and the clock waits for it.
  await sleep(5000);
  expect(toast.isConnected).toBe(false);
});
