import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './project';

const docs = fs.readdirSync(path.join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

export const PAGES = ['README.md', ...docs.map((name) => `docs/${name}`)];

/** The code blocks of a page, each with the file that its first line names and the text after it. */
export function blocksOf(page) {
  const fences = [
    ...fs.readFileSync(path.join(ROOT, page), 'utf8').matchAll(/^```(\w+)\n([^]*?)^```/gm),
  ];
  return fences.map(([, language, code], index) => ({
    page,
    language,
    code,
    file: /^\/\/ ([\w.-]+\.js)\n/.exec(code)?.[1] ?? '',
    failure: fences[index + 1]?.[1] === 'text' ? fences[index + 1][2] : undefined,
  }));
}
