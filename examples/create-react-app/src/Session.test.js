import { act, render, screen } from '@testing-library/react';
import Session from './Session';

test('signs out after an hour', async () => {
  render(<Session />);
  await act(() => scope.advanceTimeBy(3_600_001));
  expect(screen.queryByText('Signed out')).not.toBeNull();
});
