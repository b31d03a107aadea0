import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const folders = [];
afterAll(() => folders.forEach((folder) => fs.rmSync(folder, { recursive: true })));

/** A new folder with these files in it. */
export function folderWith(files = {}) {
  const folder = fs.mkdtempSync(path.join(fs.realpathSync(tmpdir()), 'virtual-time-cli-'));
  folders.push(folder);
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  return folder;
}

export const jsonLines = (records) =>
  records.map((record) => `${JSON.stringify({ version: 1, ...record })}\n`).join('');
