// Test files, Node versions, later runs and other checkouts all share these installs.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { trueNow } from '../../support';
import { linkPackages } from './link-packages';
import { GROUPS } from './packages';
import { PINNED_AT, PNPM_INSTALL, shell, succeeded, writeFiles } from './shell';

const STORE = process.env.SHARED_INSTALLS;

/** The folder appears whole or not at all, so it does no harm if two processes get here. */
function install(folder, manifest, fill) {
  const staging = fs.mkdtempSync(path.join(STORE, 'staging-'));
  try {
    writeFiles(staging, { 'package.json': manifest });
    fill(staging);
    fs.renameSync(staging, folder);
  } catch (error) {
    fs.rmSync(staging, { recursive: true });
    if (!fs.existsSync(folder)) throw error;
  }
}

/** Longer than any install may take. After that, the pid in a lock is some other process's. */
const LOCK_LIFETIME = 360_000;

function isAbandoned(lock) {
  try {
    process.kill(Number(fs.readlinkSync(lock)), 0);
    return trueNow() - fs.lstatSync(lock).mtimeMs > LOCK_LIFETIME;
  } catch (error) {
    return error.code === 'ESRCH';
  }
}

/** A lock is a link whose target is its owner's pid, as that is made in one step. */
function tryLock(lock) {
  if (isAbandoned(lock)) fs.rmSync(lock, { force: true });
  try {
    fs.symlinkSync(String(process.pid), lock);
    return true;
  } catch (error) {
    if (error.code === 'EEXIST') return false;
    throw error;
  }
}

/** Returns the folder for these packages. The first to ask for it calls `fill`. */
function folderFor(packages, fill) {
  const dependencies = Object.fromEntries(Object.entries(packages).sort());
  // pnpm would give babel-jest the Babel that Jest brings along. npm gives it the project's.
  const overrides = { 'jest-config>@babel/core': packages['@babel/core'] };
  const manifest = JSON.stringify({ private: true, dependencies, pnpm: { overrides } });
  const key = createHash('sha256')
    .update(manifest + PINNED_AT)
    .digest('hex')
    .slice(0, 12);
  const folder = path.join(STORE, `packages-${key}`);
  const lock = `${folder}.lock`;
  fs.mkdirSync(STORE, { recursive: true });
  while (!fs.existsSync(folder)) {
    if (!tryLock(lock)) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      continue;
    }
    try {
      if (!fs.existsSync(folder)) install(folder, manifest, fill);
    } finally {
      fs.rmSync(lock, { force: true });
    }
  }
  return folder;
}

/** pnpm fetches and unpacks each package once for all installs. The layout is npm's. */
const download = (folder) => succeeded(shell(`${PNPM_INSTALL} --node-linker=hoisted`, folder));

/** Returns a folder in which these packages are installed. Its `node_modules` must not be changed. */
export function sharedInstall(packages) {
  const names = Object.keys(packages);
  const group = GROUPS.find((each) => names.every((name) => each[name] === packages[name]));
  if (!group || names.length === Object.keys(group).length) return folderFor(packages, download);
  return folderFor(packages, (folder) => linkPackages(names, folderFor(group, download), folder));
}
