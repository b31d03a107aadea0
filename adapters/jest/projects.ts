import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { warn } from '../shared/rewrite';
import type { JestConfig } from './config';
import { findJestConfig } from './resolve';

type Project = string | JestConfig;

interface JestConfigModule {
  normalize(config: JestConfig, argv: object): Promise<{ options: { projects: string[] } }>;
  readInitialOptions?(config: undefined, where: object): Promise<{ config: JestConfig }>;
}

const mayBeConfig = (file: string): boolean =>
  !existsSync(file) || statSync(file).isDirectory() || /\.(?:[cm]?[jt]s|json)$/.test(file);

/**
 * Has Jest expand each path or glob among `projects`, and read the configs that they name. Where this
 * Jest cannot, it returns no promise, which Jest 26 would take for the config itself.
 */
export function readProjects(
  projects: Project[],
  rootDir: string,
  configFile: string | undefined,
): Promise<Project[]> | undefined {
  const patterns = projects.filter((project) => typeof project === 'string');
  if (patterns.length === 0) return undefined;
  const location = findJestConfig(rootDir);
  const jest = location && (createRequire(__filename)(location) as JestConfigModule);
  if (!jest || !jest.readInitialOptions) {
    for (const pattern of patterns) {
      warn(
        `Before Jest 29.3, withVirtualTime cannot reach the project ${JSON.stringify(pattern)}. ` +
          "Wrap that project's own config in it, and not the root's.",
      );
    }
    return undefined;
  }

  const read = async (project: string): Promise<Project> => {
    // Reading the config that is being made would wait for itself.
    const own = configFile ? [configFile, path.dirname(configFile)] : [rootDir];
    if (own.includes(path.resolve(project))) return project;
    const where = { packageRootOrConfig: path.resolve(project), skipMultipleConfigError: true };
    return (await jest.readInitialOptions?.(undefined, where))?.config ?? project;
  };
  const expand = async (project: Project): Promise<Project[]> => {
    if (typeof project !== 'string') return [project];
    const { options } = await jest.normalize({ rootDir, projects: [project], transform: {} }, {});
    return Promise.all(options.projects.filter(mayBeConfig).map(read));
  };
  return Promise.all(projects.map(expand)).then((lists) => lists.flat());
}
