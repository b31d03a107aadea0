import fs from 'node:fs';
import os from 'node:os';
import { tool } from './workspace.mjs';

export const count = (number) => number.toLocaleString('en-US');
const round = (number) => count(Number(number.toPrecision(3)));

function measured({ median, spread }, unit) {
  const [scale, name] = unit === 'ms' && median >= 1000 ? [1000, 's'] : [1, unit];
  const doubt = Number((spread / scale).toPrecision(1));
  const noun = median === 1 && !doubt ? name.replace(/(?<=race|run)s$/, '') : name;
  return `${round(median / scale)}${doubt ? ` ± ${count(doubt)}` : ''} ${noun}`;
}

export function faster(work, ours, name, other) {
  return { work, ours, name, other, result: `${round(other.median / ours.median)}× faster` };
}

export function costs(work, ours, name, other, unit) {
  return { work, ours, name, other, unit, result: `${(ours.median / other.median).toFixed(2)}×` };
}

export const NODE = String(parseInt(process.versions.node));

const HEAD = [['Work', 'Node', 'Virtual clock', 'Compared with', 'Result'], Array(5).fill('---')];

export const cellsOf = ({ work, ours, name, other, unit = 'ms', result = '' }) => [
  work,
  NODE,
  measured(ours, unit),
  other ? `${name}: ${measured(other, unit)}` : '',
  result,
];

export const formatTable = (lines) =>
  [...HEAD, ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export const parseTable = (text) =>
  (text.match(/^\|.*/gm) ?? []).slice(HEAD.length).map((line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );

export function setting() {
  const tools = ['jest', 'vitest', 'mocha', '@babel/core', '@sinonjs/fake-timers', 'jasmine-core'];
  const versions = tools.map(
    (name) =>
      `${name} ${JSON.parse(fs.readFileSync(tool(`${name}/package.json`), 'utf8')).version}`,
  );
  const machine = `${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()}`;
  return `Node ${process.versions.node}, ${versions.join(', ')}; ${machine}.`;
}
