import { resolveIn } from '../../plugin/files';
import { anyRunner, runnerNamed, RUNNERS } from '../runners';
import type { Launch } from '../runners/protocol';
import { PACKAGE, type Instruction, type Runner } from '../runners/runner';
import { Project } from '../session/project';
import { location, printable, relative } from '../terminal/text';

const HEADLINE = 'No test ran on the virtual clock.';
const GUIDE = `node_modules/${PACKAGE}/README.md`;
/** A line that names this package or its plugin, outside a comment. */
const SET_UP = /^(?!\s*(?:\/\/|\/?\*|#)).*(?:babel-plugin-virtual-time|['"]virtual-time['"])/m;

export const BROWSER_ADVICE =
  'In a browser, a test is on the clock only if it asks to be. For all, set virtualTime({ browser: true }).';

export const NOT_FOR_KARMA =
  'This command does not work with Karma. To compare the two clocks, run Karma with and without VIRTUAL_TIME=off.';

export const usesKarma = (testCommand: string[], folder = process.cwd()): boolean =>
  /\bkarma(?:\.cmd)? (?:start|run)\b/.test(new Project(testCommand.join(' '), folder).commands);

const linesOf = ([words, ...code]: Instruction): string[] => [
  printable(words),
  '',
  ...code.map((line) => `  ${line}`),
  '',
];

const runnerOf = (project: Project): Runner | undefined =>
  RUNNERS.find(({ inCommand }) => inCommand.test(project.commands)) ??
  RUNNERS.find(({ dependency }) => dependency && project.uses(dependency));

function adviceFor(project: Project, runner: Runner): string[] {
  const config = runner.configs(project).find((name) => SET_UP.test(project.read(name)));
  const place = project.commands.includes(`${PACKAGE}/register`) ? 'the test command' : config;
  if (!place) return runner.advise(project).flatMap(linesOf);
  const isOptIn = [config, project.babelConfig, 'package.json#virtualTime'].some((name) =>
    /['"]opt-in['"]/.test(project.read(name)),
  );
  return [
    printable(`The set-up is in ${project.describe(place)} already.`),
    isOptIn
      ? "Its mode is 'opt-in'. Put // @virtual-time above a test, or take that mode out."
      : 'See that the command runs any test, that it uses this set-up, and that its options leave no test out.',
  ];
}

/** What to do so that tests get on the clock. Without a launch, the runner has to be guessed. */
export function setUpAdvice(
  testCommand: string[],
  launch?: Launch,
  folder = launch?.folder ?? process.cwd(),
): string[] {
  const project = new Project([...testCommand, launch?.command ?? ''].join(' '), folder);
  if (/\bVIRTUAL_TIME=["']?off\b/.test(project.commands)) {
    return [HEADLINE, 'The test command sets VIRTUAL_TIME=off. Take that out.'];
  }
  if (!launch && usesKarma(testCommand, folder)) return [NOT_FOR_KARMA];
  const runner = launch ? runnerNamed(launch.runner) : runnerOf(project);
  if (!runner) {
    return [
      HEADLINE,
      `Neither the command nor package.json names ${anyRunner()}.`,
      `${GUIDE} has the line to add for each.`,
    ];
  }
  const isElsewhere = launch && relative(project.root) !== '';
  return [
    HEADLINE + (isElsewhere ? ` The runner started in ${location(project.root)}.` : ''),
    ...adviceFor(project, runner),
    ...(resolveIn(project.root, '@babel/core')
      ? []
      : ['Install Babel too, which reads the tests: npm install --save-dev @babel/core']),
  ];
}
