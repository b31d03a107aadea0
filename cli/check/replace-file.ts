import fs from 'node:fs';
import path from 'node:path';

function writeAt(descriptor: number, bytes: Buffer, from: number, to: number): void {
  for (let at = from; at < to;) at += fs.writeSync(descriptor, bytes, at, to - at, at);
}

/** Writes the new end first, as only growing the file can run out of room, and that is easy to undo. */
function overwrite(file: string, old: Buffer, bytes: Buffer): void {
  const descriptor = fs.openSync(file, 'r+');
  let isTouched = false;
  try {
    writeAt(descriptor, bytes, old.length, bytes.length);
    isTouched = true;
    writeAt(descriptor, bytes, 0, Math.min(old.length, bytes.length));
    fs.ftruncateSync(descriptor, bytes.length);
  } catch (error) {
    fs.ftruncateSync(descriptor, old.length);
    if (isTouched) writeAt(descriptor, old, 0, old.length);
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Replaces a file's content whole or not at all, and keeps its mode, its owner and its links. */
export function replaceFile(name: string, bytes: Buffer): void {
  const file = fs.realpathSync(name);
  fs.accessSync(file, fs.constants.W_OK);
  const { mode, uid, gid, nlink } = fs.statSync(file);
  const copy = path.join(path.dirname(file), `.virtual-time-${process.pid}.tmp`);
  try {
    fs.writeFileSync(copy, bytes, { flag: 'wx', mode: 0o600, flush: true });
    const made = fs.statSync(copy);
    // A rename would part it from its hard links, or give it another owner.
    if (nlink > 1 || made.uid !== uid || made.gid !== gid) {
      return overwrite(file, fs.readFileSync(file), bytes);
    }
    fs.chmodSync(copy, mode);
    fs.renameSync(copy, file);
  } finally {
    fs.rmSync(copy, { force: true });
  }
}
