/** @jest-environment jsdom */
import { render, screen, waitFor } from '@testing-library/react';
import userEvent from '@testing-library/user-event';
import { createElement, useState } from 'react';
import { DeadlockError, delay, runTest } from 'babel-plugin-virtual-time/helpers';
import { HOUR, sleep, withDeadline } from '../../support';
import { inBothModes, stopwatch } from '../../support/modes';

const eventOf = (target, type) =>
  new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));

function Search() {
  const [status, setStatus] = useState('idle');
  const onChange = ({ target: { value } }) => setTimeout(() => setStatus(`found ${value}`), 20_000);
  return createElement('label', null, createElement('input', { onChange }), status);
}

inBothModes(() => {
  test('timers have numeric ids and are virtual', async () => {
    const callback = jest.fn();
    const id = setTimeout(callback, 10);
    expect(typeof id).toBe('number');
    clearTimeout(id);
    const before = performance.now();
    await sleep(HOUR);
    expect(callback).not.toHaveBeenCalled();
    expect(performance.now() - before).toBeCloseTo(HOUR);
  });

  test('animation frames come every 16 ms, with virtual stamps', async () => {
    const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
    const first = await frame();
    for (let count = 0; count < 599; count++) await frame();
    expect((await frame()) - first).toBeCloseTo(600 * 16, 0);
  });

  test('events and cookies go by the virtual clock', async () => {
    document.cookie = 'session=1; max-age=60';
    expect(document.cookie).toBe('session=1');
    const first = new Event('first');
    await sleep(HOUR);
    expect(new Event('second').timeStamp - first.timeStamp).toBeCloseTo(HOUR);
    expect(document.cookie).toBe('');
  });

  test("jsdom's own tasks beat a deadline", async () => {
    const elapsed = stopwatch();
    const reader = new FileReader();
    reader.readAsText(new Blob(['list']));
    await withDeadline(eventOf(reader, 'load'), 2000);
    window.postMessage('hello', '*');
    expect((await withDeadline(eventOf(window, 'message'), 2000)).data).toBe('hello');
    expect(elapsed()).toBeLessThan(10);
  });

  test('Testing Library and user-event need no configuration', async () => {
    const elapsed = stopwatch();
    render(createElement(Search));
    await userEvent.setup({ delay: 1000 }).type(screen.getByRole('textbox'), 'cat');
    await screen.findByText('found ca', {}, { timeout: 60_000 });
    await waitFor(() => screen.getByText('found cat'), { timeout: 60_000 });
    await expect(screen.findByText('absent')).rejects.toThrow('Unable to find');
    expect(elapsed()).toBeGreaterThan(23_000);
  });
});

test('signals are the DOM’s own', async () => {
  const job = scope.launch((signal) => {
    expect(signal).toBeInstanceOf(AbortSignal);
    return delay(HOUR);
  });
  await eventOf(AbortSignal.timeout(60_000), 'abort');
  job.cancel();
  expect(scope.currentTime).toBe(60_000);
});

test("the real timer behind a paused one of jsdom's does not hide a deadlock", async () => {
  const paused = (own) => {
    own.pause();
    return sleep(5);
  };
  await expect(runTest(paused, { deadlockGrace: 30 })).rejects.toThrow(DeadlockError);
  // Left pending, that timer could come due in the next test, and move its clock.
  await sleep(5);
});
