import { expect, test } from 'vitest';
import { render } from 'vitest-browser-react';
import { Session } from '../src/Session.jsx';

const MINUTE = 60_000;

test('signs out a quarter of an hour after the last click', async () => {
  const screen = await render(<Session />);
  await scope.advanceTimeBy(14 * MINUTE);
  await screen.getByRole('button').click();

  await scope.advanceTimeBy(14 * MINUTE);
  await expect.element(screen.getByRole('button')).toBeVisible();

  await scope.advanceTimeBy(MINUTE);
  await expect.element(screen.getByRole('alert')).toHaveTextContent('Signed out');
});
