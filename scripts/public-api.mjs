// Compares the public API with its checked-in record. `--update` rewrites the record.
import { readFileSync, writeFileSync } from 'node:fs';
import { PUBLIC_DECLARATIONS } from './declarations.mjs';

const RECORD = 'public-api.txt';

const withoutComments = (text) => text.replace(/^\s*\/\*\*[^]*?\*\/\n/gm, '');
const { exports: entries } = JSON.parse(readFileSync('package.json', 'utf8'));
const current = [
  `// entries\n${Object.keys(entries).join('\n')}\n`,
  ...PUBLIC_DECLARATIONS.map(
    (file) => `// ${file}\n${withoutComments(readFileSync(`dist/${file}`, 'utf8'))}`,
  ),
].join('\n');

if (process.argv.includes('--update')) writeFileSync(RECORD, current);
else if (readFileSync(RECORD, 'utf8') !== current) {
  console.error(
    `The public API differs from ${RECORD}. If that is meant, and breaks no existing program, ` +
      'run: node scripts/public-api.mjs --update',
  );
  process.exitCode = 1;
}
