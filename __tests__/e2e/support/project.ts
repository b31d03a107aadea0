// @real-time

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { sharedInstall } from './installs';
import { manifestOf, NAME, packagesOf, ROOT } from './packages';
import { shell, writeFiles } from './shell';

export { BABEL_MAJOR, NAME, NODE_MAJOR, ROOT } from './packages';
export { PINNED_AGE, PNPM_INSTALL, shell, succeeded, writeFiles } from './shell';

// These tests install and start real runners.
jest.setTimeout(300_000);

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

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
 * finds the files as `beforeAll` left them. List extra dependencies in `GROUPS` too.
 */
export function useExample(example, extraDependencies = {}) {
  const source = path.join(ROOT, 'examples', example);
  const manifest = manifestOf(example);
  const project = {
    directory: '',
    write: (files) => writeFiles(project.directory, files),
    shell: (command, env) => shell(command, project.directory, env),
    /** Runs the example's own test script. */
    test: (args = '', env) => project.shell(`${manifest.scripts.test} ${args}`, env),
  };

  beforeAll(() => {
    const tools = sharedInstall(packagesOf(example, extraDependencies));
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
