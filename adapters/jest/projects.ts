import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { warn } from '../shared/rewrite';
import type { JestConfig } from './config';
import { findJestConfig } from './resolve';

interface JestConfigModule {
  normalize(config: JestConfig, argv: object): Promise<{ options: { projects: string[] } }>;
  readInitialOptions?(config: undefined, where: object): Promise<{ config: JestConfig }>;
}

const mayBeConfig = (file: string): boolean =>
  !existsSync(file) || statSync(file).isDirectory() || /\.(?:[cm]?[jt]s|json)$/.test(file);

/** Has Jest expand a path or glob among `projects`, and read each config that it names. */
export async function readProjects(
  pattern: string,
  rootDir: string,
  configFile: string | undefined,
): Promise<(string | JestConfig)[]> {
  const location = findJestConfig(rootDir);
  const jest = location && (createRequire(__filename)(location) as JestConfigModule);
  if (!jest || !jest.readInitialOptions) {
    warn(
      `Before Jest 29.3, withVirtualTime cannot reach the project ${JSON.stringify(pattern)}. ` +
        "Wrap that project's own config in it, and not the root's.",
    );
    return [pattern];
  }
  const { options } = await jest.normalize({ rootDir, projects: [pattern], transform: {} }, {});
  const read = async (project: string): Promise<string | JestConfig> => {
    // Reading the config that is being made would wait for itself.
    const own = configFile ? [configFile, path.dirname(configFile)] : [rootDir];
    if (own.includes(path.resolve(project))) return project;
    const where = { packageRootOrConfig: path.resolve(project), skipMultipleConfigError: true };
    return (await jest.readInitialOptions?.(undefined, where))?.config ?? project;
  };
  return Promise.all(options.projects.filter(mayBeConfig).map(read));
}
