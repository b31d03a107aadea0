import fs from 'node:fs';
import os from 'node:os';
import { tool } from './workspace.mjs';

export const count = (number) => number.toLocaleString('en-US');
const round = (number) => count(Number(number.toPrecision(3)));

function measured({ median, spread }, unit) {
  const [scale, name] = unit === 'ms' && median >= 1000 ? [1000, 's'] : [1, unit];
  const doubt = Number((spread / scale).toPrecision(1));
  const noun = median === 1 && !doubt ? name.replace(/(?<=race|run)s$/, '') : name;
  return `${round(median / scale)}${doubt ? `±${count(doubt)}` : ''} ${noun}`;
}

export function faster(work, ours, name, other) {
  return { work, ours, name, other, result: `${round(other.median / ours.median)}× faster` };
}

export function costs(work, ours, name, other, unit) {
  return { work, ours, name, other, unit, result: `${(ours.median / other.median).toFixed(2)}×` };
}

export const NODE = String(parseInt(process.versions.node));

/** The page names this version once, so only a row from another says where it ran. */
export const USUAL_NODE = '24';

/** These mean the same work without the package, which is what the page compares with by default. */
const BASELINES = ['without it', 'real timers'];

const brief = ({ result, ours, other }) =>
  `${result} (${measured(ours, 'ms')} against ${measured(other, 'ms')})`;

/** A line of a table: the text of each cell, by its column's heading. */
export function cellsOf(row) {
  const { work, ours, name, other, unit = 'ms', result = '', cold } = row;
  const Work = NODE === USUAL_NODE ? work : `${work}, on Node ${NODE}`;
  if (cold) return { Work, Warm: brief(row), Cold: brief(cold) };
  const label = BASELINES.includes(name) ? '' : `${name}: `;
  const Against = other ? label + measured(other, unit) : '';
  return { Work, Virtual: measured(ours, unit), Against, Result: result };
}

export function formatTable(lines) {
  const headings = Object.keys(lines[0]);
  return [headings, headings.map(() => '---'), ...lines.map(Object.values)]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export function parseTable(text) {
  const [headings, , ...lines] = (text.match(/^\|.*/gm) ?? []).map((line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  return lines.map((cells) => Object.fromEntries(cells.map((cell, n) => [headings[n], cell])));
}

export function setting() {
  const tools = ['jest', 'vitest', 'mocha', '@babel/core', '@sinonjs/fake-timers', 'jasmine-core'];
  const versions = tools.map(
    (name) =>
      `${name} ${JSON.parse(fs.readFileSync(tool(`${name}/package.json`), 'utf8')).version}`,
  );
  const machine = `${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()}`;
  return `Node ${process.versions.node}, ${versions.join(', ')}; ${machine}.`;
}
