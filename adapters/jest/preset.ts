import { createRequire } from 'node:module';
import path from 'node:path';
import { resolveIn } from '../../plugin/files';
import type { JestConfig } from './config';
import { notFound, withRootDir } from './resolve';

const EXTENSIONS = ['', '.json', '.js', '.cjs', '.mjs'];
/** A config adds to its preset's values for these, and replaces the others. */
const MERGED = ['setupFiles', 'setupFilesAfterEnv', 'modulePathIgnorePatterns', 'globals'] as const;

export function loadPreset(name: string, rootDir: string): JestConfig {
  const given = withRootDir(name, rootDir);
  const isPath = given.startsWith('.') || path.isAbsolute(given);
  const file = [...(isPath ? [given] : []), `${given}/jest-preset`]
    .flatMap((base) => EXTENSIONS.map((extension) => resolveIn(rootDir, base + extension)))
    .find(Boolean);
  if (!file) throw notFound('preset', name, rootDir);
  const preset = createRequire(__filename)(file) as JestConfig & { default?: JestConfig };
  return preset.default ?? preset;
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]';

function mergeDeeply(base: unknown, own: unknown): unknown {
  if (Array.isArray(base) && Array.isArray(own)) return [base, own].flat();
  if (!isRecord(base) || !isRecord(own)) return own ?? base;
  const keys = Object.keys({ ...base, ...own });
  return Object.fromEntries(keys.map((key) => [key, mergeDeeply(base[key], own[key])]));
}

/** The config that Jest would make of the two. */
export function mergePreset(preset: JestConfig, config: JestConfig): JestConfig {
  const merged: Record<string, unknown> = { ...preset, ...config };
  for (const key of MERGED) if (preset[key]) merged[key] = mergeDeeply(preset[key], config[key]);
  // The first pattern that matches wins, so the config's own keys go first.
  for (const key of ['moduleNameMapper', 'transform'] as const) {
    if (preset[key]) merged[key] = { ...config[key], ...preset[key], ...config[key] };
  }
  delete merged.preset;
  return merged;
}
