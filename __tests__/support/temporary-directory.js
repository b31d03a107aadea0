// Jest's global set-up. Browsers, bundlers and killed processes leave files behind, so the run and
// all that it starts get a temporary directory of their own, which is removed at the end.
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');

function remove(folder) {
  try {
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch (error) {
    console.warn(`Could not remove ${folder}: ${error.message}`);
  }
}

/** A project lies beside the packages that it uses, and stays there if its test file is cut short. */
function projectsOf(run, store) {
  const inside = (folder) => fs.readdirSync(folder).map((name) => path.join(folder, name));
  const installs = fs.existsSync(store)
    ? inside(store).filter((it) => /packages-\w+$/.test(it))
    : [];
  return installs.flatMap(inside).filter((entry) => path.basename(entry).startsWith(run));
}

module.exports = () => {
  // In watch mode this runs again.
  if (process.env.SHARED_INSTALLS) return;
  const outer = fs.realpathSync(tmpdir());
  const store = path.join(outer, 'virtual-time-e2e');
  // The name is short, as the path of a Unix socket has to be.
  const own = fs.mkdtempSync(path.join(outer, 'vt-'));
  // PostgreSQL runs as another user.
  fs.chmodSync(own, 0o755);
  Object.assign(process.env, { TMPDIR: own, SHARED_INSTALLS: store });
  process.on('exit', () => [own, ...projectsOf(path.basename(own), store)].forEach(remove));
};
