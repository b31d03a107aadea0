import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const BENCHMARKS = path.dirname(import.meta.dirname);
export const WORK = path.join(BENCHMARKS, '.work');
export const PLUGIN = 'babel-plugin-virtual-time';
export const PRESETS = [
  ['@babel/preset-env', { targets: { node: 'current' } }],
  '@babel/preset-typescript',
];

export const tool = (file) => path.join(BENCHMARKS, 'node_modules', file);

/** An empty work folder that holds the packed package and the workers, as a user's project would. */
export function prepareWorkspace() {
  const installed = path.join(WORK, 'node_modules', PLUGIN);
  fs.rmSync(WORK, { recursive: true, force: true });
  fs.mkdirSync(installed, { recursive: true });
  const pack = ['pack', '--ignore-scripts', '--silent', '--pack-destination', WORK];
  const packed = execFileSync('npm', pack, { cwd: path.dirname(BENCHMARKS), encoding: 'utf8' });
  const tarball = path.join(WORK, packed.trim().split('\n').at(-1));
  execFileSync('tar', ['-xzf', tarball, '-C', installed, '--strip-components=1']);
  fs.cpSync(path.join(BENCHMARKS, 'workers'), WORK, { recursive: true });
}

export function write(file, text) {
  const target = path.join(WORK, file);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, text);
  return target;
}

/** A fresh copy of a published package, whose tests may write in it. */
export function copyOfPackage(name) {
  const folder = path.join(WORK, 'suites', name);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.cpSync(tool(name), folder, { recursive: true });
  return folder;
}

/** Runs Node, and returns its output and the ms that the whole process took. */
export function node(args, { mayFail = false, env, ...options } = {}) {
  const start = performance.now();
  const child = spawnSync(process.execPath, args, {
    cwd: WORK,
    encoding: 'utf8',
    maxBuffer: Infinity,
    // Reading certificates slows each process's start, which would flatter the ratios.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
    ...options,
  });
  if (child.status !== 0 && !mayFail) throw new Error(`${args.join(' ')}\n${child.stderr}`);
  // A warning of ours may mean that the clock was off, and the figure worthless.
  if (/^virtual-time:/m.test(child.stderr) && !mayFail) throw new Error(child.stderr);
  return { stdout: child.stdout, ms: performance.now() - start };
}

/** Runs a worker that prints one sample. */
export const sampleOf = (...args) => JSON.parse(node(['--expose-gc', ...args.map(String)]).stdout);

/** Runs Jest in band on a folder of the workspace, with a cache that stays warm. */
export function jest(folder, { plugin, config, nodeFlags = [], ...options }) {
  const babel = { configFile: false, presets: PRESETS, plugins: plugin ? [PLUGIN] : [] };
  const settings = {
    rootDir: path.join(WORK, folder),
    cacheDirectory: path.join(WORK, 'jest-cache'),
    transform: { '\\.[jt]s$': ['babel-jest', babel] },
    ...config,
  };
  const flags = ['--runInBand', '--json', '--verbose=false', '--config', JSON.stringify(settings)];
  const { stdout, ms } = node([...nodeFlags, tool('jest/bin/jest.js'), ...flags], options);
  const files = stdout ? JSON.parse(stdout).testResults : [];
  return { ms, tests: files.flatMap((file) => file.assertionResults) };
}
