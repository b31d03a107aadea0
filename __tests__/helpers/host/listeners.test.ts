/** @jest-environment jsdom */
import { runTest } from 'babel-plugin-virtual-time/helpers';
import { sleep } from '../../support';

/** Listens as frameworks do. Returns how much newer than the listener each event was. */
function listenTo(element) {
  const attachedAt = Date.now();
  const ages = [];
  element.addEventListener('click', () => ages.push(Date.now() - attachedAt));
  return ages;
}

const WAYS = {
  dispatchEvent: (element) => element.dispatchEvent(new Event('click')),
  click: (element) => element.click(),
};

test.each(Object.keys(WAYS))('events by %s are 1 ms newer than their listener', async (way) => {
  const button = document.createElement('button');
  const ages = listenTo(button);
  for (let count = 0; count < 3; count++) WAYS[way](button);
  const later = listenTo(button);
  WAYS[way](button);
  expect([ages, later]).toEqual([[1, 1, 1, 2], [1]]);
});

test('the date ticks neither outside an event, nor once it has moved', async () => {
  const button = document.createElement('button');
  const start = Date.now();
  const ages = listenTo(button);
  expect(Date.now()).toBe(start);
  await sleep(10);
  button.click();
  expect(ages).toEqual([10]);
});

test('an event is no newer than a listener that is added while it bubbles', async () => {
  const row = document.createElement('div');
  const button = row.appendChild(document.createElement('button'));
  let ages;
  button.addEventListener('click', () => (ages = listenTo(row)));
  button.click();
  expect(ages).toEqual([0]);
});

test('a tick brings no timer closer', async () => {
  const button = document.createElement('button');
  const start = Date.now();
  const slept = sleep(10);
  listenTo(button);
  button.click();
  await slept;
  expect(Date.now() - start).toBe(11);
});

test('the date stands still in a test that uses scope', async () => {
  const button = document.createElement('button');
  const ages = listenTo(button);
  button.click();
  expect([ages, scope.currentTime]).toEqual([[0], 0]);
});

test('tests with the option now do not inherit a tick', async () => {
  const button = document.createElement('button');
  const options = { now: 0 };
  const ages = await runTest(async () => listenTo(button), options);
  await runTest(async () => button.click(), options);
  expect(ages).toEqual([0]);
});

describe('a listener from a synchronous hook', () => {
  const button = document.createElement('button');
  let ages;
  beforeEach(() => {
    ages = listenTo(button);
  });

  test('is older than an event in the test', async () => {
    button.click();
    expect(ages[0]).toBeGreaterThan(0);
  });
});
