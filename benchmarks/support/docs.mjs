// Writes figures into docs/performance.md, between `<!-- NAME -->` and `<!-- end -->`.
import fs from 'node:fs';
import path from 'node:path';
import * as prettier from 'prettier';
import { cellsOf, formatTable, NODE, parseTable, setting, USUAL_NODE } from './report.mjs';
import { BENCHMARKS } from './workspace.mjs';

const PAGE = path.join(BENCHMARKS, '../docs/performance.md');

const sectionNamed = (name) => new RegExp(`(?<=<!-- ${name} -->)[^]*?(?=<!-- end -->)`);

function replaceSection(text, name, change) {
  if (!sectionNamed(name).test(text)) {
    throw new Error(`Add <!-- ${name} --> and <!-- end --> to ${PAGE}.`);
  }
  return text.replace(sectionNamed(name), (old) => `\n\n${change(old)}\n\n`);
}

/** New lines take the place of the old ones of their work. */
function merged(old, fresh) {
  const works = [...new Set([...old, ...fresh].map(({ Work }) => Work))];
  return works.flatMap((work) => {
    const [before, now] = [old, fresh].map((lines) => lines.filter(({ Work }) => Work === work));
    return now.length > 0 ? now : before;
  });
}

function chart(lines) {
  const bars = lines.filter(
    ({ Work, Result }) => !Work.includes(', on Node ') && Result.endsWith('faster'),
  );
  const longest = Math.max(...bars.map(({ Result }) => parseFloat(Result)));
  const shapes = bars.map(({ Work: work, Against: other, Result: result }, index) => {
    const y = 48 + 40 * index;
    const width = Math.max(2, Math.round((380 * parseFloat(result)) / longest));
    return `<text x="16" y="${y + 11}">${work}</text>
<text x="16" y="${y + 27}" fill="#57606a" font-size="12">beside ${other.split(':')[0]}</text>
<rect x="330" y="${y + 4}" width="${width}" height="20" fill="#0969da"/>
<text x="${338 + width}" y="${y + 19}">${parseFloat(result)}×</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="780" height="${56 + 40 * bars.length}" font-family="sans-serif" font-size="14" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="28" font-weight="bold">How many times faster than fake timers, on Node ${USUAL_NODE}</text>
${shapes.join('\n')}
</svg>\n`;
}

/** Changes only the lines of these rows. */
export async function updateDocs(rows) {
  let text = fs.readFileSync(PAGE, 'utf8');
  const sections = new Set(rows.map(({ section }) => section));
  for (const section of sections) {
    const fresh = rows.filter((row) => row.section === section).map(cellsOf);
    text = replaceSection(text, section, (old) => formatTable(merged(parseTable(old), fresh)));
  }
  text = replaceSection(text, 'setting', (old) => {
    const others = old.match(/^- .*/gm)?.filter((line) => !line.startsWith(`- Node ${NODE}.`));
    return [...(others ?? []), `- ${setting()}`].sort().join('\n');
  });
  const options = { ...(await prettier.resolveConfig(PAGE)), filepath: PAGE };
  fs.writeFileSync(PAGE, await prettier.format(text, options));
  if (!sections.has('fake-timers')) return;
  const lines = parseTable(sectionNamed('fake-timers').exec(text)[0]);
  fs.writeFileSync(path.join(path.dirname(PAGE), 'speed-ups.svg'), chart(lines));
}
