// @real-time

import { succeeded, useExample } from './support/project';

const project = useExample('vitest', { vue: '3', jsdom: '26', 'happy-dom': '20' });

const SUITE = `import { beforeEach, expect, test } from 'vitest';
import { createApp, h, nextTick, ref } from 'vue';

let heard, button;
beforeEach(async () => {
  heard = [];
  const round = ref(0);
  const onRow = () => heard.push('row ' + round.value++);
  const onButton = () => heard.push('button');
  // Each round has a new row, and so new listeners.
  const render = () => h('p', { key: round.value, onClick: onRow }, h('button', { onClick: onButton }));
  const root = document.createElement('div');
  createApp({ render }).mount(root);
  button = () => root.querySelector('button');
});

test.for(['click', 'dispatchEvent'])('both listeners hear %s, each time', async (method) => {
  for (let round = 0; round < 2; round++) {
    button()[method](new Event('click', { bubbles: true }));
    await nextTick();
  }
  expect(heard).toEqual(['button', 'row 0', 'button', 'row 1']);
});`;

test("a click bubbles through Vue's listeners, in jsdom and in happy-dom", () => {
  for (const dom of ['jsdom', 'happy-dom']) {
    project.write({ [`vue/${dom}.test.js`]: `// @vitest-environment ${dom}\n${SUITE}` });
  }
  expect(succeeded(project.test('vue/'))).toContain('4 passed');
});
