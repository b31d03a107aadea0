import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { useExample } from '../support/project';

const find = (...names) =>
  names
    .map((name) => spawnSync(`command -v ${name}`, { shell: true, encoding: 'utf8' }).stdout.trim())
    .find(Boolean);

const CHROMIUM = process.env.CHROME_BIN ?? find('chromium', 'chromium-browser', 'google-chrome');
const FIREFOX = process.env.FIREFOX_BIN ?? find('firefox-esr', 'firefox');

function describeIf(path, name) {
  if (!path) console.warn(`Skipping the tests in ${name}: it is not installed.`);
  return (title, body) => (path ? describe : describe.skip)(title, body);
}

export const inChromium = (title, body) => describeIf(CHROMIUM, 'Chromium')(title, body);
export const inFirefox = (title, body) => describeIf(FIREFOX, 'Firefox')(title, body);

/** The browser may reach nothing but this machine. */
const CHROMIUM_FLAGS =
  '--disable-background-networking --disable-component-update ' +
  "'--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1'";

/** Chromium does not start as root with its sandbox. */
const SANDBOX_FLAG = process.getuid?.() === 0 ? '--no-sandbox' : '';

/** An example with the folder `pages`, whose tests run under either runner. */
export function useBrowserExample(example, extraDependencies?) {
  const project = useExample(example, extraDependencies);
  const launcher = () => path.join(project.directory, 'chromium.sh');
  beforeAll(() => {
    fs.cpSync(path.join(__dirname, 'pages'), path.join(project.directory, 'pages'), {
      recursive: true,
    });
    const script = `#!/bin/sh\nexec '${CHROMIUM}' ${SANDBOX_FLAG} ${CHROMIUM_FLAGS} "$@"\n`;
    fs.writeFileSync(launcher(), script, { mode: 0o755 });
  });
  const browsers = () => ({ CHROME_BIN: launcher(), FIREFOX_BIN: FIREFOX });
  return {
    write: project.write,
    read: (file) => fs.readFileSync(path.join(project.directory, file), 'utf8'),
    test: (args, env?) => project.test(args, { ...browsers(), ...env }),
    shell: (command, env?) => project.shell(command, { ...browsers(), ...env }),
  };
}

export const useKarma = () =>
  useBrowserExample('karma', {
    'jasmine-core-4': 'npm:jasmine-core@4',
    'jasmine-core-6': 'npm:jasmine-core@6',
    'karma-firefox-launcher': '2',
    'karma-mocha': '2',
    mocha: '10',
    'zone.js': '0',
  });
