import path from 'node:path';
import { manifestIn, remembered } from '../../plugin/files';
import { readOptions } from '../../plugin/options';
import type { PluginOptions } from '../../plugin/types';

interface Found {
  options: PluginOptions;
  /** The folder of the `package.json` that holds them. */
  root?: string;
}

/** Reads the nearest `virtualTime` key, so that one at a monorepo's root serves all its packages. */
export const optionsFor: (folder: string) => Found = remembered((folder) => {
  const options = manifestIn(folder)?.virtualTime;
  const parent = path.dirname(folder);
  if (options === undefined) return parent === folder ? { options: {} } : optionsFor(parent);
  readOptions(options, `"virtualTime" in ${path.join(folder, 'package.json')}: `);
  return { options: options as PluginOptions, root: folder };
});
