// @real-time

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import PACKAGE from '../../../package.json';
import { scratchDirectory } from '../../support';
import { blocksOf } from '../support/docs';
import {
  NAME,
  PINNED_AGE,
  PNPM_INSTALL,
  ROOT,
  shell,
  succeeded,
  writeFiles,
} from '../support/project';

const TARBALL = `file:${process.env.PACKED_TARBALL}`;
const firstBlock = (page, name) => blocksOf(page).find(({ file }) => name.test(file)).code;
const manifest = (fields) => JSON.stringify({ private: true, ...fields });

const sleeper = (runner) => `import { test } from '${runner}';
test('sleeps', () => new Promise((resolve) => setTimeout(resolve, 3_600_000)));`;

const WITH_REGISTER = `node --import ${NAME}/register --test --test-reporter=tap node.test.mjs`;

/** The main job through each adapter, and through the plugin alone. */
const projectWith = (source) => ({
  'package.json': manifest({
    name: 'app',
    scripts: {
      'with-jest': 'jest retry',
      'with-babel': 'jest --config babel-line.json retry',
      'with-vitest': 'vitest run vite',
      'with-register': WITH_REGISTER,
    },
    devDependencies: { [NAME]: source, '@babel/core': '7', jest: '30', vitest: '4', vite: '7' },
  }),
  'jest.config.js': firstBlock('docs/runners.md', /^jest\.config\.js$/),
  'vitest.config.mjs': firstBlock('docs/runners.md', /^vitest\.config\.js$/),
  'babel-line.json': JSON.stringify({
    transform: { '\\.js$': ['babel-jest', { plugins: ['virtual-time'] }] },
  }),
  'retry.test.js': firstBlock('README.md', /\.test\.js$/),
  'vite.test.mjs': sleeper('vitest'),
  'node.test.mjs': sleeper('node:test'),
});

const inMember = (files) =>
  Object.fromEntries(Object.entries(files).map(([file, code]) => [`packages/app/${file}`, code]));

describe('installed outside the checkout, each adapter runs a test that sleeps an hour', () => {
  const scratch = scratchDirectory();
  function check(folder, files, install, run, env) {
    const directory = path.join(scratch, folder);
    writeFiles(directory, files);
    succeeded(shell(install, directory, env));
    for (const way of ['jest', 'babel', 'vitest', 'register']) {
      expect(succeeded(shell(`${run} with-${way}`, directory, env))).toMatch(/1 passed|# pass 1/);
    }
    return directory;
  }
  const NPM_INSTALL = 'npm install --prefer-offline';

  test('from the tarball, in an npm workspace', () => {
    const files = {
      ...inMember(projectWith(TARBALL)),
      'package.json': manifest({ workspaces: ['packages/*'] }),
    };
    check('workspace', files, NPM_INSTALL, 'npm run --workspace app');
  });

  test('from a git URL, it builds each of its entries', () => {
    const repository = path.join(scratch, 'repository');
    const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
    const sources = execFileSync('git', listing, { cwd: ROOT, encoding: 'utf8' }).split('\0');
    for (const file of sources.filter((name) => name && fs.existsSync(path.join(ROOT, name)))) {
      fs.cpSync(path.join(ROOT, file), path.join(repository, file));
    }
    const commit = 'git -c user.name=test -c user.email=test@example.invalid commit -qm copy';
    succeeded(shell(`git init -q && git add -A && ${commit}`, repository));

    const directory = path.join(scratch, 'git');
    const devDependencies = { [NAME]: `git+file://${repository}`, '@babel/core': '7' };
    writeFiles(directory, {
      'package.json': manifest({ devDependencies }),
      'node.test.mjs': sleeper('node:test'),
    });
    succeeded(shell(NPM_INSTALL, directory));
    expect(succeeded(shell(WITH_REGISTER, directory))).toContain('# pass 1');
    const entries = JSON.stringify([PACKAGE.exports, PACKAGE.bin]).match(/dist\/[^"]+/g);
    const isBuilt = (file) => fs.existsSync(path.join(directory, 'node_modules', NAME, file));
    expect(entries.filter(isBuilt)).toEqual(entries);
  });

  test("in a workspace, under pnpm's strict layout", () => {
    const files = {
      ...inMember(projectWith(TARBALL)),
      'package.json': manifest({}),
      'pnpm-workspace.yaml': "packages: ['packages/*']\nhoist: false\n",
    };
    check('pnpm', files, PNPM_INSTALL, 'cd packages/app && npm run');
  });

  test("under Yarn's Plug'n'Play", () => {
    const tools = path.join(scratch, 'yarn-itself');
    writeFiles(tools, { 'package.json': manifest({}) });
    succeeded(shell(`${NPM_INSTALL} @yarnpkg/cli-dist@4`, tools));
    const yarn = path.join(tools, 'node_modules/.bin/yarn');
    const env = {
      YARN_NPM_REGISTRY_SERVER: succeeded(shell('npm config get registry', tools)).trim(),
      YARN_NPM_MINIMAL_AGE_GATE: String(PINNED_AGE),
      YARN_ENABLE_TELEMETRY: 'false',
      YARN_ENABLE_SCRIPTS: 'false',
      YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
    };
    const files = { ...projectWith(TARBALL), 'yarn.lock': '' };
    const directory = check('yarn', files, `${yarn} install`, `${yarn} run`, env);
    expect(fs.existsSync(path.join(directory, '.pnp.cjs'))).toBe(true);
  });
});
