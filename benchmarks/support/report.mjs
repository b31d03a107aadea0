import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BENCHMARKS, tool } from './workspace.mjs';

export const count = (number) => number.toLocaleString('en-US');
const round = (number) => count(Number(number.toPrecision(3)));
const measured = ({ median, spread }, unit) =>
  `${round(median)} ± ${count(Number(spread.toPrecision(1)))} ${unit}`;

/** A row where we should be at least `target` times as fast as the other. */
export function faster(work, ours, name, other, target) {
  const speedUp = other.median / ours.median;
  const result = `${round(speedUp)}× faster`;
  return {
    work,
    ours,
    name,
    other,
    result,
    target: target && `${target}×`,
    met: speedUp >= target,
  };
}

/** A row where we should cost at most `target` times what the other does. */
export function costs(work, ours, name, other, target, unit) {
  const ratio = ours.median / other.median;
  return {
    work,
    ours,
    name,
    other,
    unit,
    result: `${round(ratio)}×`,
    target: target && `≤ ${target}×`,
    met: ratio <= target,
  };
}

const HEAD = [['Work', 'Ours', 'Beside', 'Theirs', 'Result', 'Target'], Array(6).fill('---')];

const cellsOf = ({ work, ours, name = '', other, unit = 'ms', result = '', target, met }) => [
  work,
  measured(ours, unit),
  name,
  other ? measured(other, unit) : '',
  result,
  target ? `${target}: ${met ? 'met' : '**missed**'}` : '',
];

const format = (lines) => [...HEAD, ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

const parse = (text) =>
  (text.match(/^\|.*/gm) ?? []).slice(HEAD.length).map((line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );

export const table = (rows) => format(rows.map(cellsOf));

export function setting() {
  const versions = ['jest', 'mocha', '@babel/core', '@sinonjs/fake-timers', 'jasmine-core'].map(
    (name) =>
      `${name} ${JSON.parse(fs.readFileSync(tool(`${name}/package.json`), 'utf8')).version}`,
  );
  const machine = `${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()}`;
  return `Node ${process.versions.node}, ${versions.join(', ')}; ${machine}.`;
}

function chart(tableLines) {
  const bars = tableLines
    .filter(([, , , , result]) => result.endsWith('faster'))
    .map(([work, , name, , result]) => ({ work, name, speedUp: parseFloat(result) }));
  const longest = Math.max(...bars.map(({ speedUp }) => speedUp));
  const lines = bars.map(({ work, name, speedUp }, index) => {
    const y = 48 + 40 * index;
    const width = Math.max(2, Math.round((380 * speedUp) / longest));
    return `<text x="16" y="${y + 11}">${work}</text>
<text x="16" y="${y + 27}" fill="#57606a" font-size="12">beside ${name}</text>
<rect x="330" y="${y + 4}" width="${width}" height="20" fill="#0969da"/>
<text x="${338 + width}" y="${y + 19}">${round(speedUp)}×</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="780" height="${56 + 40 * bars.length}" font-family="sans-serif" font-size="14" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="28" font-weight="bold">How many times faster, on Node ${parseInt(process.versions.node)}</text>
${lines.join('\n')}
</svg>\n`;
}

/** Replaces the rows that were measured in this Node version's section of the docs, and its chart. */
export function updateDocs(rows) {
  const name = `node-${parseInt(process.versions.node)}`;
  const page = path.join(BENCHMARKS, '../docs/performance.md');
  const section = new RegExp(`(?<=<!-- ${name} -->)[^]*?(?=<!-- end -->)`);
  const text = fs.readFileSync(page, 'utf8');
  if (!section.test(text)) throw new Error(`Add <!-- ${name} --> and <!-- end --> to ${page}.`);
  const isMeasured = ([work]) => rows.some((row) => row.work === work);
  const old = parse(section.exec(text)[0]);
  const lines = old.filter((line) => !isMeasured(line));
  lines.splice(Math.max(0, old.findIndex(isMeasured)), 0, ...rows.map(cellsOf));
  const figures = [setting(), `![The speed-ups of the table below](${name}.svg)`, format(lines)];
  fs.writeFileSync(
    page,
    text.replace(section, () => `\n\n${figures.join('\n\n')}\n\n`),
  );
  fs.writeFileSync(path.join(path.dirname(page), `${name}.svg`), chart(lines));
}
