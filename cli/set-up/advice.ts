import type { RunnerName } from '../runners/protocol';
import { printable } from '../terminal/text';
import { Project } from './project';

const PACKAGE = 'babel-plugin-virtual-time';
const REGISTER = `${PACKAGE}/register`;
const GUIDE = `node_modules/${PACKAGE}/README.md`;

const JEST_TRANSFORMERS = ['next/jest', 'jest-preset-angular', 'ts-jest', '@swc/jest'];
const BABEL_CONFIGS = ['js', 'cjs', 'mjs', 'json'].flatMap((ending) => [
  `babel.config.${ending}`,
  `.babelrc.${ending}`,
]);

const step = (words: string, ...code: string[]): string[] => [
  printable(words),
  '',
  ...code.map((line) => `  ${line}`),
  '',
];

function wrappedJestConfig(isModule: boolean, config: string): string[] {
  return isModule
    ? [
        `import { withVirtualTime } from '${PACKAGE}/jest';`,
        `export default withVirtualTime(${config});`,
      ]
    : [
        `const { withVirtualTime } = require('${PACKAGE}/jest');`,
        `module.exports = withVirtualTime(${config});`,
      ];
}

function forJest(project: Project): string[] {
  if (/\breact-scripts test\b/.test(project.commands)) {
    return step(
      'For Create React App, change the test script to jest --config jest.config.js, and create that:',
      "require('react-scripts/config/env');",
      "const createJestConfig = require('react-scripts/scripts/utils/createJestConfig');",
      'const resolve = (file) => require.resolve(`react-scripts/${file}`);',
      ...wrappedJestConfig(false, 'createJestConfig(resolve, __dirname, false)'),
    );
  }
  const file = project.config('jest.config');
  const text = project.read(file) || JSON.stringify(project.manifest.jest ?? '');
  const transformer = JEST_TRANSFORMERS.find((name) => text.includes(name));
  const lead = `For Jest with ${transformer ?? 'babel-jest'}`;

  let lines: string[];
  if (file && !file.endsWith('.json')) {
    const config = transformer === 'next/jest' ? 'createJestConfig(config)' : 'config';
    const code = wrappedJestConfig(/^\s*export default\b/m.test(text), config);
    lines = step(`${lead}, wrap the config in ${file}:`, ...code);
  } else {
    const old = file ?? (project.manifest.jest ? 'the "jest" key of package.json' : undefined);
    const action = old ? `move ${old} into a new jest.config.js` : 'create jest.config.js';
    const code = wrappedJestConfig(project.manifest.type === 'module', old ? 'config' : '{}');
    lines = step(`${lead}, ${action}:`, ...code);
  }

  const babelConfig = project.find([...BABEL_CONFIGS, '.babelrc']);
  if (transformer || !babelConfig) return lines;
  const setting = '"env": { "test": { "plugins": ["virtual-time"] } }';
  return [...lines, ...step(`Or add the plugin to ${babelConfig}:`, setting)];
}

function forVitest(project: Project): string[] {
  const file = project.config('vitest.config', 'vite.config');
  return step(
    file ? `For Vitest, add the plugin in ${file}:` : 'For Vitest, create vitest.config.mjs:',
    `import virtualTime from '${PACKAGE}/vite';`,
    'export default { plugins: [virtualTime()] };',
  );
}

const flag = (runner: string, line: string) => (): string[] =>
  step(`For ${runner}, add this flag to its command:`, line);

const ADVICE: Record<RunnerName, (project: Project) => string[]> = {
  Jest: forJest,
  Vitest: forVitest,
  Mocha: flag('Mocha', `mocha --require ${REGISTER}`),
  Jasmine: flag('Jasmine', `jasmine --require=${REGISTER}`),
  'node:test': flag('node:test', `node --import ${REGISTER} --test`),
  AVA(project) {
    const file = project.config('ava.config');
    const setting = `"nodeArguments": ["--import=${REGISTER}"]`;
    return file
      ? step(`For AVA, add this to ${file}:`, setting)
      : step('For AVA, add this to package.json:', `"ava": { ${setting} }`);
  },
};

export const BROWSER_ADVICE =
  'In a browser, a test is on the clock only if it asks to be. For all, set virtualTime({ browser: true }).';

export const NOT_FOR_KARMA =
  'This command does not work with Karma. To compare the two clocks, run Karma with and without VIRTUAL_TIME=off.';

export const usesKarma = (testCommand: string[], folder = process.cwd()): boolean =>
  /\bkarma(?:\.cmd)? (?:start|run)\b/.test(new Project(testCommand, folder).commands);

/** What to add so that tests get on the clock. `seen` is the runner, where a recorder has met it. */
export function setUpAdvice(
  testCommand: string[],
  seen?: RunnerName,
  folder = process.cwd(),
): string[] {
  const project = new Project(testCommand, folder);
  const runner = seen ?? project.runner;
  const headline = 'No test ran on the virtual clock.';
  if (/\bVIRTUAL_TIME=["']?off\b/.test(project.commands)) {
    return [headline, 'The test command sets VIRTUAL_TIME=off. Take that out.'];
  }
  if (!seen && usesKarma(testCommand, folder)) return [NOT_FOR_KARMA];
  if (!runner) {
    return [
      headline,
      'Neither the command nor package.json names Jest, Vitest, Mocha, Jasmine, AVA or node:test.',
      `${GUIDE} has the line to add for each.`,
    ];
  }
  return [
    headline,
    ...ADVICE[runner](project),
    "If that is there already, see that the command ran any test, and that mode is not 'opt-in'.",
  ];
}
