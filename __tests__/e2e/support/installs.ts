// Test files, Node versions, later runs and other checkouts all share these installs.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { trueNow } from '../../support';
import { linkPackages } from './link-packages';
import { GROUPS, NODE_MAJOR } from './packages';
import { PINNED_AT, shell, succeeded, writeFiles } from './shell';

const STORE = process.env.SHARED_INSTALLS;

/** npm prefers versions that suit the Node it runs on, so only an install by a newer Node may not do. */
function findInstall(key) {
  return fs
    .readdirSync(STORE)
    .filter((name) => Number(name.match(`^${key}-node(\\d+)$`)?.[1]) <= NODE_MAJOR)
    .map((name) => path.join(STORE, name))
    .sort()[0];
}

/** The folder appears whole or not at all, so it does no harm if two processes get here. */
function install(key, manifest, fill) {
  const staging = fs.mkdtempSync(path.join(STORE, 'staging-'));
  try {
    writeFiles(staging, { 'package.json': manifest });
    fill(staging);
    fs.renameSync(staging, path.join(STORE, `${key}-node${NODE_MAJOR}`));
  } catch (error) {
    fs.rmSync(staging, { recursive: true });
    if (!findInstall(key)) throw error;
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
  const manifest = JSON.stringify({ private: true, dependencies });
  const key = createHash('sha256')
    .update(manifest + PINNED_AT)
    .digest('hex')
    .slice(0, 12);
  const lock = path.join(STORE, `${key}.lock`);
  fs.mkdirSync(STORE, { recursive: true });
  while (!findInstall(key)) {
    if (!tryLock(lock)) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
      continue;
    }
    try {
      if (!findInstall(key)) install(key, manifest, fill);
    } finally {
      fs.rmSync(lock, { force: true });
    }
  }
  return findInstall(key);
}

const runNpm = (folder) =>
  succeeded(shell('npm install --ignore-scripts --prefer-offline --force', folder));

/** Returns a folder in which these packages are installed. Its `node_modules` must not be changed. */
export function sharedInstall(packages) {
  const names = Object.keys(packages);
  const group = GROUPS.find((each) => names.every((name) => each[name] === packages[name]));
  if (!group || names.length === Object.keys(group).length) return folderFor(packages, runNpm);
  return folderFor(packages, (folder) => linkPackages(names, folderFor(group, runNpm), folder));
}
