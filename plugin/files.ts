import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

export const SCRIPT_FILE = /\.[cm]?[jt]sx?$/;

export const TEST_FILE = /\.(?:test|spec)\.\w+$/;

export const isDependency = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file);

export const withoutExtension = (file: string): string =>
  file.replace(/(?:[\\/]index)?(?:\.\w+)?$/, '');

export function textOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

/** The folder and each one above it. */
export function foldersFrom(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersFrom(parent)];
}

/** Returns nothing for a `package.json` that is missing or is no JSON, which Node reports itself. */
export function manifestIn(folder: string): Record<string, unknown> | undefined {
  const text = textOf(path.join(folder, 'package.json'));
  try {
    return text ? (JSON.parse(text.trimStart()) as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** The `type` of the nearest `package.json`. */
export function packageTypeOf(file: string): unknown {
  const folder = path.dirname(file);
  const manifest = manifestIn(folder);
  return manifest || folder === file ? manifest?.type : packageTypeOf(folder);
}

/** Computes once for each file or folder. */
export function remembered<T>(compute: (key: string) => T): (key: string) => T {
  const results = new Map<string, T>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as T;
  };
}

export function resolveFrom(file: string, name: string): string | undefined {
  try {
    return createRequire(file).resolve(name);
  } catch {
    return undefined;
  }
}

export const resolveIn = (folder: string, name: string): string | undefined =>
  resolveFrom(path.join(folder, 'package.json'), name);
