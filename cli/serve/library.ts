import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import path from 'node:path';
import { CommandError } from '../errors';
import { quoted } from '../terminal/text';

const SOURCES = ['clock.c', 'frames.h'].map((file) => path.join(__dirname, file));

/** Linked to no C library in particular, so that it also loads in a container that has another. */
const FLAGS = '-O2 -shared -fPIC -nostdlib -fno-stack-protector -U_FORTIFY_SOURCE'.split(' ');

/** The user's cache, unless it is read-only or has a name that `LD_PRELOAD` would split. */
function cacheFolder(): string {
  const caches = process.env.XDG_CACHE_HOME || path.join(homedir(), '.cache');
  const folder = path.resolve(caches, 'virtual-time');
  try {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK);
    if (!/[\s:]/.test(folder)) return folder;
  } catch {
    // To compile it anew takes under a second.
  }
  return fs.mkdtempSync(path.join(tmpdir(), 'virtual-time-'));
}

function compile(output: string): void {
  const [compiler = 'cc', ...own] = process.env.CC?.match(/\S+/g) ?? [];
  const args = [...own, ...FLAGS, '-o', output, ...SOURCES.slice(0, 1)];
  const { error, status, stderr } = spawnSync(compiler, args, { encoding: 'utf8' });
  if (error) {
    throw new CommandError(
      `The server's library is built on first use, and the C compiler ${quoted(compiler)} could ` +
        'not be started. Install one, as with "apt-get install gcc libc6-dev", or name it in CC.',
    );
  }
  if (status !== 0) {
    throw new CommandError(
      `${quoted(compiler)} could not build the server's library. If it lacks a header, install ` +
        `those of the C library, as with "apt-get install libc6-dev".\n${stderr}`,
    );
  }
}

/** The path of the library that lets a server follow the clock. Compiles it on first use. */
export function library(): string {
  if (process.platform !== 'linux' || !process.arch.endsWith('64')) {
    throw new CommandError(
      `A server can follow the clock only on 64-bit Linux, and this is ${process.platform} ` +
        `${process.arch}. Run it in a container, as docs/servers.md shows.`,
    );
  }
  const hash = createHash('sha256').update([process.arch, ...FLAGS].join());
  for (const file of SOURCES) hash.update(fs.readFileSync(file));
  const file = path.join(cacheFolder(), `clock-${hash.digest('hex').slice(0, 12)}.so`);
  if (!fs.existsSync(file)) {
    // Two servers may start at once, and neither must load half a file.
    const draft = `${file}.${process.pid}`;
    compile(draft);
    fs.renameSync(draft, file);
  }
  return file;
}
