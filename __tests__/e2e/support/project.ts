import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';

// These tests install and start real runners.
jest.setTimeout(300_000);

export const ROOT = path.resolve(__dirname, '../../..');
export const NAME = 'babel-plugin-virtual-time';
export const NODE_MAJOR = parseInt(process.versions.node);
export const BABEL_MAJOR = Number(process.env.BABEL_MAJOR ?? 7);

/**
 * Every install sees the registry as it stood at this moment, so no later release of any package,
 * however deep in the tree, can change a result. To move on, move the date.
 */
export const PINNED_AT = '2026-12-19T00:00:00Z';

const CACHE = path.join(fs.realpathSync(tmpdir()), 'virtual-time-e2e');
const STAY_ON_BABEL_7 = ['jest-29', 'react-native'];
const NEWEST_RUNNERS =
  NODE_MAJOR >= 22 ? { vitest: '5', '@vitest/browser-playwright': '5', ava: '8' } : {};

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

/** A shell command, as a user would type it, with none of this test run's settings. */
export function shell(command, cwd, env = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(JEST_|NODE_ENV|NODE_OPTIONS|VIRTUAL_TIME|FORCE_COLOR|CI$|npm_(?!config_(registry|cache)))/.test(
        name,
      ),
  );
  const bins = [cwd, path.dirname(cwd)].map((base) => path.join(base, 'node_modules/.bin'));
  const PATH = [...bins, path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
  const { stdout, status, error } = spawnSync(`${command} 2>&1`, {
    cwd,
    shell: true,
    encoding: 'utf8',
    timeout: /install| check /.test(command) ? 300_000 : 120_000,
    env: {
      ...Object.fromEntries(inherited),
      PATH,
      BABEL_DISABLE_CACHE: '1',
      NO_COLOR: '1',
      npm_config_before: PINNED_AT,
      ...env,
    },
  });
  if (error) throw new Error(`${command} did not exit by itself:\n${stdout}`, { cause: error });
  return { status, output: stripVTControlCharacters(stdout) };
}

/** Returns the output of a command that has to succeed. */
export function succeeded({ status, output }) {
  if (status !== 0) throw new Error(`Exit code ${status}:\n${output}`);
  return output;
}

export function writeFiles(directory, files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
    fs.writeFileSync(path.join(directory, name), text);
  }
}

/** The example's runner and Babel, installed once and kept between runs. */
function toolsFor(example, { devDependencies }, extra) {
  const dependencies = {
    ...devDependencies,
    ...readJson(path.join(ROOT, 'package.json')).dependencies,
    ...extra,
  };
  delete dependencies[NAME];
  for (const name of Object.keys(dependencies)) {
    const isBabel = name.startsWith('@babel/') && !STAY_ON_BABEL_7.includes(example);
    if (isBabel && BABEL_MAJOR === 8) dependencies[name] = '8';
    dependencies[name] = NEWEST_RUNNERS[name] ?? dependencies[name];
  }
  const manifest = JSON.stringify({ private: true, dependencies });
  const hash = createHash('sha256')
    .update(manifest + NODE_MAJOR + PINNED_AT)
    .digest('hex')
    .slice(0, 12);
  const directory = path.join(CACHE, `${example}-${hash}`);
  if (fs.existsSync(directory)) return directory;

  fs.mkdirSync(CACHE, { recursive: true });
  const staging = fs.mkdtempSync(path.join(CACHE, 'staging-'));
  writeFiles(staging, { 'package.json': manifest });
  succeeded(shell('npm install --ignore-scripts --prefer-offline --force', staging));
  // Another worker may have got there first.
  if (fs.existsSync(directory)) fs.rmSync(staging, { recursive: true });
  else fs.renameSync(staging, directory);
  return directory;
}

/** Mocha and Jasmine resolve `--require` from their own folder, which has to see the package. */
function bringRunnersIn(directory) {
  const [shared, own] = ['..', '.'].map((base) => path.join(directory, base, 'node_modules'));
  fs.mkdirSync(path.join(own, '.bin'));
  for (const name of fs.readdirSync(shared).filter((name) => /(?:mocha|jasmine)$/.test(name))) {
    fs.cpSync(path.join(shared, name), path.join(own, name), { recursive: true });
    const bin = readJson(path.join(own, name, 'package.json')).bin;
    const script = typeof bin === 'string' ? bin : (bin.mocha ?? bin.jasmine);
    fs.symlinkSync(path.join(own, name, script), path.join(own, '.bin', name));
  }
}

/** A fresh copy of an example, with the packed package in it, for the tests of this block. */
export function useExample(example, extraDependencies = {}) {
  const source = path.join(ROOT, 'examples', example);
  const manifest = readJson(path.join(source, 'package.json'));
  const project = {
    directory: '',
    write: (files) => writeFiles(project.directory, files),
    shell: (command, env) => shell(command, project.directory, env),
    /** Runs the example's own test script. */
    test: (args = '', env) => project.shell(`${manifest.scripts.test} ${args}`, env),
  };

  beforeAll(() => {
    project.directory = fs.mkdtempSync(
      path.join(toolsFor(example, manifest, extraDependencies), 'run-'),
    );
    const filter = (file) => path.basename(file) !== 'node_modules';
    fs.cpSync(source, project.directory, { recursive: true, filter });
    const installed = path.join(project.directory, 'node_modules', NAME);
    fs.mkdirSync(installed, { recursive: true });
    execFileSync('tar', [
      '-xzf',
      process.env.PACKED_TARBALL,
      '-C',
      installed,
      '--strip-components=1',
    ]);
    if (manifest.scripts.test.match(/--require[ =]babel-plugin/)) bringRunnersIn(project.directory);
  });
  afterAll(() => fs.rmSync(project.directory, { recursive: true, force: true }));
  return project;
}
