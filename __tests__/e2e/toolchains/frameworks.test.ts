// @real-time

import { useExample } from '../support/project';
import { runJest, WITH_VIRTUAL_TIME } from './support';

describe.each([
  ['next', 1],
  ['nest', 1],
  ['angular', 3],
  ['create-react-app', 1],
])('%s', (example, passed) => {
  const project = useExample(example);

  test('the example passes', () => {
    const { failures, ...result } = runJest(project);
    expect([failures, result.passed]).toEqual([{}, passed]);
  });
});

describe('React Native', () => {
  const project = useExample('react-native', { 'react-native': '0.81', react: '19.1' });

  test("the clock starts before the preset's set-up file, and the plugin may be listed too", () => {
    project.write({
      'jest.config.js': `${WITH_VIRTUAL_TIME}module.exports = withVirtualTime({ preset: 'react-native' });`,
      'test/native.test.js': `import { Platform } from 'react-native';
      test('its performance.now is a saved Date.now', async () => {
        const start = performance.now();
        await new Promise((resolve) => setTimeout(resolve, 3_600_000));
        expect([Platform.OS, performance.now() - start]).toEqual(['ios', 3_600_000]);
      });`,
    });
    const { failures, passed } = runJest(project);
    expect([failures, passed]).toEqual([{}, 2]);
  });
});
