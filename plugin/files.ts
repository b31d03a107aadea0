import { readFileSync } from 'node:fs';
import path from 'node:path';

export const SCRIPT_FILE = /\.[cm]?[jt]sx?$/;

export const isDependency = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file);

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
