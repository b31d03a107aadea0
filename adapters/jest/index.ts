import path from 'node:path';
import { RUNTIME_MODULES } from '../../helpers/contract/wire/protocol';
import { show } from '../../helpers/contract/api/validation';
import { readOptions } from '../../plugin/options';
import { isAbsent } from '../../plugin/overrides';
import type { PluginOptions } from '../../plugin/types';
import { resolveFrom, SCRIPT_FILE } from '../../plugin/files';
import type { JestConfig, Route, TransformEntry } from './config';
import { loadPreset, mergePreset } from './preset';
import { readProjects } from './projects';
import { findConfigFile, resolveTransformer, withRootDir } from './resolve';

const TRANSFORMER = path.join(__dirname, 'transformer.js');
const JESTS_DEFAULT = { '\\.[jt]sx?$': 'babel-jest' };

const fileOf = (entry: string): string => resolveFrom(__filename, entry) ?? entry;

function wrapTransformers(
  config: JestConfig,
  rootDir: string,
  options: PluginOptions,
): JestConfig['transform'] {
  const through = (inner?: Route['inner']): TransformEntry => [
    TRANSFORMER,
    { inner, options } satisfies Route,
  ];
  const wrapped = Object.entries(config.transform ?? JESTS_DEFAULT).map(([pattern, entry]) => {
    const [name, own = {}] = typeof entry === 'string' ? [entry] : entry;
    return [pattern, through({ path: resolveTransformer(name, rootDir), config: own })] as const;
  });
  // Scripts that no transformer takes may hold tests too. `(?:…)` keeps our key from replacing theirs.
  return { ...Object.fromEntries(wrapped), [`(?:${SCRIPT_FILE.source})`]: through() };
}

function wrapProject(config: JestConfig, rootDir: string, options: PluginOptions): JestConfig {
  if (Object.values(config.transform ?? {}).some(([name]) => name === TRANSFORMER)) return config;
  const preset = config.preset ? loadPreset(config.preset, rootDir) : {};
  const merged = mergePreset(preset, config);
  // Jest would run a preset's set-up files before ours, and they may save the real clock.
  const base = preset.setupFiles?.length ? merged : config;
  const start = fileOf(RUNTIME_MODULES[options.mode === 'opt-in' ? 'never' : 'unlessOff']);
  const servers = options.serverClocks ? [fileOf(RUNTIME_MODULES.servers)] : [];
  // The project may be unable to resolve this package, or may map its name to something else.
  const entries = Object.values(RUNTIME_MODULES).map((id) => [`^${id}$`, fileOf(id)] as const);
  return {
    ...base,
    transform: wrapTransformers(merged, rootDir, options),
    setupFiles: [start, ...servers, ...(base.setupFiles ?? [])],
    moduleNameMapper: { ...Object.fromEntries(entries), ...base.moduleNameMapper },
  };
}

function wrapConfig(
  config: JestConfig,
  configFile: string | undefined,
  options: PluginOptions,
): object {
  const folder = configFile ? path.dirname(configFile) : process.cwd();
  const rootOf = ({ rootDir = '' }: JestConfig): string =>
    path.resolve(folder, withRootDir(rootDir, folder));
  const { projects } = config;
  if (!projects?.length) return wrapProject(config, rootOf(config), options);

  const finish = (all: (string | JestConfig)[]): JestConfig => {
    // A path that could not be read may name this very config, which is then a project too.
    const isProject = all.some((project) => typeof project === 'string');
    return {
      ...(isProject ? wrapProject(config, rootOf(config), options) : config),
      projects: all.map((project) =>
        typeof project === 'string' ? project : wrapProject(project, rootOf(project), options),
      ),
    };
  };
  const pending = readProjects(projects, rootOf(config), configFile);
  // The promise gets the config's fields too, as a project's config may import this one and spread it.
  return pending ? Object.assign(pending.then(finish), config) : finish(projects);
}

/**
 * Puts the tests of a Jest config on the virtual clock, whatever transforms them. It takes an
 * object, a promise or a function, and returns the same. An object whose `projects` lists paths
 * comes back as a promise, which Jest accepts too.
 */
export function withVirtualTime<Config extends object>(
  config: Config,
  options: PluginOptions = {},
): Config {
  const { runtime } = readOptions(options);
  if (isAbsent()) return config;
  const configFile = findConfigFile();

  function wrap(given: unknown): unknown {
    if (typeof given === 'function') {
      return (...args: unknown[]) => wrap(Reflect.apply(given, undefined, args));
    }
    if (typeof given !== 'object' || given === null || Array.isArray(given)) {
      throw new TypeError(
        `withVirtualTime got ${show(given)}. Pass your Jest config: an object, a promise or a function.`,
      );
    }
    if ('then' in given) return Promise.resolve(given).then(wrap);
    return wrapConfig(given, configFile, { ...options, ...runtime });
  }
  return wrap(config) as Config;
}
