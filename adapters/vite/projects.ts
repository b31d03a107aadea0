/**
 * A global set-up file for Vitest, whose `projects` do not inherit the root's plugins. This is the
 * first point at which a root's plugin can reach them.
 */
import { outputKey } from '../../plugin/overrides';
import type { PluginOptions } from '../../plugin/types';
import { warn } from '../shared/rewrite';

interface Plugin {
  name: string;
  api?: unknown;
}

interface Environment {
  config: { plugins: Plugin[] };
  moduleGraph: { invalidateAll(): void };
  pluginContainer?: { getSortedPlugins?(hook: string): Plugin[] };
}

interface Project {
  name: string;
  config: { browser?: { enabled?: boolean } };
  vite: { config: { plugins: Plugin[] }; environments?: Record<string, Environment> };
  /** Absent before Vitest 3. */
  vitest?: { projects: Project[]; vite: Project['vite'] };
}

const isOurs = ({ name }: Plugin): boolean => name.startsWith('virtual-time');

function addTo(environment: Environment, plugin: Plugin): boolean {
  const transformers = (): Plugin[] | undefined =>
    environment.pluginContainer?.getSortedPlugins?.('transform');
  if (transformers()?.some(isOurs)) return true;
  transformers()?.unshift(plugin);
  environment.config.plugins.push(plugin);
  // `--changed` has already transformed files, to find their imports.
  environment.moduleGraph.invalidateAll();
  return transformers()?.includes(plugin) === true;
}

export function setup({ vitest }: Project): void {
  if (!vitest) {
    return warn(
      "Before Vitest 3, a plugin in the root's config does not reach the projects of a workspace. " +
        "Put `plugins: [virtualTime()]` in each project's config that lacks it.",
    );
  }
  const root = vitest.vite.config.plugins.find(isOurs);
  if (!root) return;
  const { options } = root.api as { options: PluginOptions };
  // Vitest keys its module cache by the names of plugins.
  const plugin = { ...root, name: `${root.name} ${outputKey()} ${JSON.stringify(root.api)}` };
  for (const { name, config, vite } of vitest.projects) {
    if (vite.config.plugins.some(isOurs)) continue;
    const isPage = config.browser?.enabled === true;
    if (isPage && !options.browser) continue;
    const environments = isPage ? [] : Object.values(vite.environments ?? {});
    if (environments.length > 0 && environments.every((each) => addTo(each, plugin))) continue;
    warn(
      `The Vitest project ${JSON.stringify(name)} runs on real timers, as the workspace's root cannot reach it. ` +
        `Add \`plugins: [virtualTime(${isPage ? '{ browser: true }' : ''})]\` to its own config.`,
    );
  }
}
