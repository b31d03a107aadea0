import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { verdictFileOf } from '../../cli/runners/protocol';
import { RECORDS_VERSION } from '../../helpers/contract/wire/records';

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
  records.map((record) => `${JSON.stringify({ version: RECORDS_VERSION, ...record })}\n`).join('');

/** A made-up run. Each test is `[file, title, result]`, where a result is true, false or a message. */
export function madeUpRun(tests, { code, only, clock } = {}) {
  const entries = tests
    .filter(([file]) => only?.includes(file) ?? true)
    .map(([file, title, result, own]) => ({
      level: 'test',
      file,
      titles: [title].flat(),
      repeat: 0,
      status: result === true ? 'passed' : 'failed',
      message: typeof result === 'string' ? result : undefined,
      clock,
      ...own,
    }));
  const inFile = (name) => entries.filter(({ file }) => verdictFileOf(file) === name);
  return {
    exit: { code: code ?? Number(entries.some(({ status }) => status === 'failed')) },
    only,
    verdictFiles: [...new Set(entries.map(({ file }) => verdictFileOf(file)))],
    verdictsIn: (name) => new Map(inFile(name).map((entry) => [entry.titles.join(), entry])),
  };
}
