/** Applies a project's Babel config, and loads Babel only if there is one and no cached result. */
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as Babel from '@babel/core';
import { foldersFrom, manifestIn, remembered } from '../../plugin/files';
import { loadBabel } from '../shared/babel';
import { cached } from '../shared/cache';
import { warn, type Request } from '../shared/rewrite';
import { note, stillHold, withReadings } from './readings';

const ROOT_CONFIG = /^babel\.config\.(?:[cm]?[jt]s|json)$/;
const FOLDER_CONFIG = /^\.babel(?:rc(?:\.(?:[cm]?[jt]s|json))?|ignore)$/;
/** One of these changes when Babel's own packages do. */
const LOCKFILES = ['node_modules/.package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock'];

/** Babel 8 has these names only. Babel 7 has them too, though its types do not. */
interface SyncApi {
  loadOptionsSync(options: Babel.TransformOptions): { plugins: { key: string }[] } | null;
  loadPartialConfigSync: typeof Babel.loadPartialConfig;
}

type PartialConfig = Babel.PartialConfig & { files: Set<string> };

const namesIn = remembered((folder) => (existsSync(folder) ? readdirSync(folder) : []));

/** Babel looks upwards as far as the file's package. */
const configsFrom: (folder: string) => string[] = remembered((folder) => {
  const own = namesIn(folder).filter((name) => FOLDER_CONFIG.test(name));
  const manifest = namesIn(folder).includes('package.json') && manifestIn(folder);
  if (manifest) return manifest.babel ? [...own, 'package.json'] : own;
  return path.dirname(folder) === folder ? own : [...own, ...configsFrom(path.dirname(folder))];
});

/** The names of the Babel configs that may apply to a file. */
export const babelConfigsFor = (file: string): string[] => [
  ...namesIn(process.cwd()).filter((name) => ROOT_CONFIG.test(name)),
  ...configsFrom(path.dirname(file)),
];

const warnOfTwoSources = remembered((root) =>
  warn(
    `The key "virtualTime" in ${path.join(root, 'package.json')} has no effect, ` +
      'as your Babel config lists the plugin. Keep the options in one of the two.',
  ),
);

interface Applied {
  code: string;
  listsPlugin: boolean;
}

function transform(babel: typeof Babel & SyncApi, request: Request): Applied | undefined {
  const { code, filename, isModule, root = '' } = request;
  const options: Babel.TransformOptions = {
    filename,
    sourceMaps: 'inline',
    caller: {
      name: 'babel-plugin-virtual-time',
      supportsStaticESM: isModule,
      supportsDynamicImport: true,
      supportsTopLevelAwait: isModule,
    },
  };
  const config = babel.loadPartialConfigSync(options) as PartialConfig | null;
  const { plugins = [], presets = [] } = config?.options ?? {};
  const items = [plugins, presets].flat() as Babel.ConfigItem[];
  const lockfiles = foldersFrom(process.cwd()).flatMap((folder) =>
    LOCKFILES.map((name) => path.join(folder, name)),
  );
  const named = items.map((item) => item.file?.resolved);
  for (const file of [...(config?.files ?? []), ...named, ...lockfiles]) note('file', file);
  if (!config?.hasFilesystemConfig()) return undefined;

  // If the config lists our plugin, adding it again would replace the options that it has there.
  const loaded = babel.loadOptionsSync(options)?.plugins ?? [];
  const listsPlugin = loaded.some(({ key }) => key === 'virtual-time');
  // Babel would start relative paths at its own root, and not at the package.json that lists them.
  const runnerModules = request.options.runnerModules?.flatMap((id) => [
    id,
    path.resolve(root, id),
  ]);
  const plugin = createRequire(__filename)('../../plugin/index.js') as object;
  const added = listsPlugin ? [] : [[plugin, { ...request.options, runnerModules }]];
  const result = babel.transformSync(code, { ...options, plugins: added });
  return { code: result?.code ?? code, listsPlugin };
}

/** Adds the plugin to the config. Returns nothing if no config applies. */
export function applyBabelConfig(request: Request): string | undefined {
  const { filename, isModule, root } = request;
  const configs = babelConfigsFor(filename);
  if (configs.length === 0) return undefined;
  const [applied] = cached(
    `config ${isModule}`,
    { ...request, configs, node: process.version, cwd: process.cwd() },
    () => {
      const babel = loadBabel() as typeof Babel & SyncApi;
      return withReadings(filename, () => transform(babel, request));
    },
    ([, readings]) => stillHold(filename, readings),
  );
  if (applied?.listsPlugin && root) warnOfTwoSources(root);
  return applied?.code;
}
