/** Finds a project's Babel config without Babel, which takes longer to load than most tests run. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as Babel from '@babel/core';
import { foldersFrom, textOf } from '../../plugin/files';
import { loadBabel } from '../shared/babel';

const ROOT_CONFIG = /^babel\.config\.(?:[cm]?[jt]s|json)$/;
const FOLDER_CONFIG = /^\.babel(?:rc(?:\.(?:[cm]?[jt]s|json))?|ignore)$/;
const TARGETS = ['package.json', '.browserslistrc', 'browserslist'];
const LOCKFILES = ['node_modules/.package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock'];

export interface BabelConfig {
  /** What decides the config's effect. Absent if it loads files of the project, which may change. */
  inputs: unknown[] | undefined;
}

function remembered<T>(compute: (key: string) => T): (key: string) => T {
  const results = new Map<string, T>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as T;
  };
}

const namesIn = remembered((folder) => (existsSync(folder) ? readdirSync(folder) : []));

const textsIn = (folder: string, pattern: RegExp): string[] =>
  namesIn(folder)
    .filter((name) => pattern.test(name))
    .map((name) => textOf(path.join(folder, name)) ?? '');

function configInManifest(folder: string): string[] {
  const text = textOf(path.join(folder, 'package.json')) ?? '';
  if (!text.includes('"babel"')) return [];
  const { babel } = JSON.parse(text.trimStart()) as { babel?: unknown };
  return babel ? [JSON.stringify(babel)] : [];
}

/** Babel looks upwards as far as the file's package. */
const configsFrom: (folder: string) => string[] = remembered((folder) => {
  const own = textsIn(folder, FOLDER_CONFIG);
  if (namesIn(folder).includes('package.json')) return [...own, ...configInManifest(folder)];
  return path.dirname(folder) === folder ? own : [...own, ...configsFrom(path.dirname(folder))];
});

/** Changes when packages are installed, or the targets are edited. */
const surroundingsOf = remembered((root) => [
  TARGETS.map((name) => textOf(path.join(root, name))),
  foldersFrom(root).flatMap((folder) =>
    LOCKFILES.map((name) => statSync(path.join(folder, name), { throwIfNoEntry: false })?.mtimeMs),
  ),
]);

/** Returns nothing where Babel would find no config for the folder's files. */
export const babelConfigFor = remembered((folder): BabelConfig | undefined => {
  const root = process.cwd();
  const texts = [...textsIn(root, ROOT_CONFIG), ...configsFrom(folder)];
  if (texts.length === 0) return undefined;
  const text = texts.join('\n');
  if (/['"`]\.\.?\/|__dirname|import\.meta/.test(text)) return { inputs: undefined };
  const variables = Object.entries(process.env).filter(
    ([name]) =>
      /^(?:NODE_ENV|BABEL_|BROWSERSLIST)/.test(name) || (name.length > 1 && text.includes(name)),
  );
  return { inputs: [text, variables, process.version, root, surroundingsOf(root)] };
});

/** Babel 8 has these names only. Babel 7 has them too, though its types do not. */
interface SyncApi {
  loadOptionsSync(options: Babel.TransformOptions): { plugins: { key: string }[] } | null;
  loadPartialConfigSync: typeof Babel.loadPartialConfig;
}

/** Applies the project's Babel config with the plugin added. Returns nothing if none applies. */
export function applyConfig(code: string, filename: string, isModule: boolean): string | undefined {
  const babel = loadBabel() as typeof Babel & SyncApi;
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
  if (!babel.loadPartialConfigSync(options)?.hasFilesystemConfig()) return undefined;
  // Listing it again would replace the options that the project gave it.
  const isListed = babel
    .loadOptionsSync(options)
    ?.plugins.some(({ key }) => key === 'virtual-time');
  const plugins = isListed ? [] : [createRequire(__filename)('../../plugin/index.js') as object];
  return babel.transformSync(code, { ...options, plugins })?.code ?? code;
}
