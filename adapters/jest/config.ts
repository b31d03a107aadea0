import type { PluginOptions } from '../../plugin/types';

export type TransformEntry = string | [name: string, config?: unknown];

/** The part of a Jest config that we read or change. */
export interface JestConfig {
  rootDir?: string;
  preset?: string | null;
  projects?: (string | JestConfig)[];
  transform?: Record<string, TransformEntry>;
  setupFiles?: string[];
  setupFilesAfterEnv?: string[];
  modulePathIgnorePatterns?: string[];
  moduleNameMapper?: Record<string, string | string[]>;
  globals?: object;
}

/** The config of our transformer. Jest passes it to its workers as JSON. */
export interface Route {
  /** The project's own transformer for these files, if it has one. */
  inner?: { path: string; config: unknown };
  options: PluginOptions;
}
