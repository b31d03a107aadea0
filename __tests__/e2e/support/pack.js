// Jest's global set-up: every end-to-end test runs against this tarball.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');

module.exports = () => {
  const directory = mkdtempSync(path.join(tmpdir(), 'virtual-time-pack-'));
  process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
  const args = ['pack', '--ignore-scripts', '--silent', '--pack-destination', directory];
  const name = execFileSync('npm', args, { encoding: 'utf8' }).trim().split('\n').at(-1);
  process.env.PACKED_TARBALL = path.join(directory, name);
};
