/** Finds files as Jest would. Jest tells a config neither its own path nor where Jest is installed. */
import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDependency, resolveFrom, resolveIn } from '../../plugin/files';

/** The config file is the outermost of the user's files on the stack. */
export function findConfigFile(): string | undefined {
  const { stackTraceLimit } = Error;
  const prepare: unknown = Reflect.get(Error, 'prepareStackTrace');
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Error.stackTraceLimit = Infinity;
  Error.prepareStackTrace = (_error, frames) => frames;
  Error.captureStackTrace(holder);
  const files = (holder.stack ?? []).map((frame) => frame.getFileName() ?? '');
  Error.stackTraceLimit = stackTraceLimit;
  Reflect.set(Error, 'prepareStackTrace', prepare);

  // Above Jest's own frames stands whatever started Jest.
  const jest = files.findIndex((file) => /[\\/]jest-(?:config|util)[\\/]/.test(file));
  return files
    .slice(0, jest < 0 ? undefined : jest)
    .map((file) => (file.startsWith('file:') ? fileURLToPath(file) : file))
    .findLast((file) => path.isAbsolute(file) && !isDependency(file) && file !== __filename);
}

export const withRootDir = (name: string, rootDir: string): string =>
  name.startsWith('<rootDir>') ? path.join(rootDir, name.slice('<rootDir>'.length)) : name;

/** The running Jest's own `jest-config`, which a strict package manager hides from the project. */
export function findJestConfig(rootDir: string): string | undefined {
  const command = process.argv[1] ?? '';
  const starts = [
    existsSync(command) ? realpathSync(command) : undefined,
    resolveIn(rootDir, 'jest'),
  ];
  for (const start of starts) {
    const cli = start && resolveFrom(start, 'jest-cli');
    const found = cli && resolveFrom(cli, 'jest-config');
    if (found) return found;
  }
  return resolveIn(rootDir, 'jest-config');
}

export function resolveTransformer(name: string, rootDir: string): string {
  const jestConfig = name === 'babel-jest' ? findJestConfig(rootDir) : undefined;
  const found =
    (jestConfig && resolveFrom(jestConfig, name)) ?? resolveIn(rootDir, withRootDir(name, rootDir));
  if (found) return found;
  throw notFound('transformer', name, rootDir);
}

export function notFound(what: string, name: string, rootDir: string): Error {
  return new Error(
    `withVirtualTime cannot find the ${what} ${JSON.stringify(name)} from ${rootDir}. ` +
      'Install it, or if that is not your project, set `rootDir` to an absolute path.',
  );
}
