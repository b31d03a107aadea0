// @real-time

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { NODE_MAJOR, sharedInstall } from './installs';
import { shell, writeFiles } from './shell';

export { NODE_MAJOR } from './installs';
export { PINNED_AT, shell, succeeded, writeFiles } from './shell';

// These tests install and start real runners.
jest.setTimeout(300_000);

export const ROOT = path.resolve(__dirname, '../../..');
export const NAME = 'babel-plugin-virtual-time';
export const BABEL_MAJOR = Number(process.env.BABEL_MAJOR ?? 7);

const STAY_ON_BABEL_7 = ['jest-29', 'react-native'];
const NEWEST_RUNNERS =
  NODE_MAJOR >= 22 ? { vitest: '5', '@vitest/browser-playwright': '5', ava: '8' } : {};

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

/** What the example needs besides this package, in the versions that this run is to test. */
function toolsOf(example, { devDependencies }, extra) {
  const dependencies = { ...devDependencies, ...extra };
  delete dependencies[NAME];
  for (const name of Object.keys(dependencies)) {
    const isBabel = name.startsWith('@babel/') && !STAY_ON_BABEL_7.includes(example);
    if (isBabel && BABEL_MAJOR === 8) dependencies[name] = '8';
    dependencies[name] = NEWEST_RUNNERS[name] ?? dependencies[name];
  }
  return dependencies;
}

/** Each project unpacks this run's tarball for itself, so no shared folder holds an old build. */
function unpackInto(directory) {
  const target = path.join(directory, 'node_modules', NAME);
  fs.mkdirSync(target, { recursive: true });
  execFileSync('tar', ['-xzf', process.env.PACKED_TARBALL, '-C', target, '--strip-components=1']);
  const { dependencies } = readJson(path.join(target, 'package.json'));
  fs.symlinkSync(
    path.join(sharedInstall(dependencies), 'node_modules'),
    path.join(target, 'node_modules'),
  );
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

/** Undoes what each test changes outside `node_modules`, so that none depends on another. */
function restoreAfterEach(project) {
  const backup = () => `${project.directory}-backup`;
  const entriesOf = (folder) => fs.readdirSync(folder).filter((name) => name !== 'node_modules');
  const exactly = { recursive: true, preserveTimestamps: true, verbatimSymlinks: true };
  beforeEach(() => {
    fs.mkdirSync(backup());
    for (const name of entriesOf(project.directory)) {
      fs.cpSync(path.join(project.directory, name), path.join(backup(), name), exactly);
    }
  });
  afterEach(() => {
    for (const name of entriesOf(project.directory)) {
      fs.rmSync(path.join(project.directory, name), { recursive: true });
    }
    for (const name of entriesOf(backup())) {
      fs.renameSync(path.join(backup(), name), path.join(project.directory, name));
    }
    fs.rmdirSync(backup());
  });
}

/**
 * A fresh copy of an example, with the packed package in it, for the tests of this block. Each test
 * finds the files as `beforeAll` left them.
 */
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
    const tools = sharedInstall(toolsOf(example, manifest, extraDependencies));
    project.directory = fs.mkdtempSync(path.join(tools, `${path.basename(tmpdir())}-`));
    const filter = (file) => path.basename(file) !== 'node_modules';
    fs.cpSync(source, project.directory, { recursive: true, filter });
    unpackInto(project.directory);
    if (manifest.scripts.test.match(/--require[ =]babel-plugin/)) bringRunnersIn(project.directory);
  });
  afterAll(() => fs.rmSync(project.directory, { recursive: true, force: true }));
  restoreAfterEach(project);
  return project;
}
