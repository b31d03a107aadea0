import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { trueNow } from '../../support';

/**
 * Every install sees the registry as it stood at this moment, so no later release of any package,
 * however deep in the tree, can change a result. To move on, move the date.
 */
export const PINNED_AT = '2026-12-19T00:00:00Z';

/** pnpm and Yarn take no date, but a least age in minutes. */
export const PINNED_AGE = Math.max(0, Math.floor((trueNow() - Date.parse(PINNED_AT)) / 60_000));

const PNPM = path.resolve(__dirname, '../../../node_modules/.bin/pnpm');
const PNPM_FILES = path.join(process.env.SHARED_INSTALLS, 'pnpm');
export const PNPM_INSTALL =
  `"${PNPM}" install --ignore-scripts --prefer-offline --no-frozen-lockfile ` +
  `--config.minimum-release-age=${PINNED_AGE} --store-dir="${PNPM_FILES}" --cache-dir="${PNPM_FILES}"`;

/** A shell command, as a user would type it, with none of this test run's settings. */
export function shell(command, cwd, env = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(JEST_|NODE_ENV|NODE_OPTIONS|VIRTUAL_TIME|FORCE_COLOR|CI$|npm_(?!config_(registry|cache)))/.test(
        name,
      ),
  );
  const isInstall = command.includes('install');
  const bins = [cwd, path.dirname(cwd)].map((base) => path.join(base, 'node_modules/.bin'));
  const PATH = [...bins, path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
  const { stdout, status, error } = spawnSync(`${command} 2>&1`, {
    cwd,
    shell: true,
    encoding: 'utf8',
    timeout: isInstall || command.includes(' check ') ? 300_000 : 120_000,
    env: {
      ...Object.fromEntries(inherited),
      PATH,
      // Reading certificates slows the start of each process, and only installs need them.
      ...(!isInstall && { NODE_EXTRA_CA_CERTS: undefined }),
      BABEL_DISABLE_CACHE: '1',
      NO_COLOR: '1',
      npm_config_before: PINNED_AT,
      npm_config_audit: 'false',
      npm_config_fund: 'false',
      npm_config_update_notifier: 'false',
      ...env,
    },
  });
  if (error) throw new Error(`${command} did not exit by itself:\n${stdout}`, { cause: error });
  return { status, output: stripVTControlCharacters(stdout) };
}

expect.extend({
  toHaveSucceeded: ({ status, output }) => ({
    pass: status === 0,
    message: () => `Exit code ${status}:\n${output}`,
  }),
});

/** Returns the output of a command that has to succeed. */
export function succeeded(result) {
  expect(result).toHaveSucceeded();
  return result.output;
}

export function writeFiles(directory, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
    fs.writeFileSync(path.join(directory, name), text);
  }
}
