import type { FileInfo, Site, TestFile } from '../../contract/wire/protocol';

/** Without the option `browser`, a test in a page is on the clock only if it asks to be. */
export function forPage(info: FileInfo, file: TestFile): TestFile {
  if (info.browser) return file;
  function admit(site: Site): Site {
    if (site.time || site.usesScope || site.marked) return site;
    // These may turn out to serve a test that uses `scope`.
    return { ...site, time: site.hook || info.sharesScope ? 'passive' : 'real' };
  }
  return {
    scope: file.scope,
    suspendAt: (line, column, value) => file.suspendAt(line, column, value),
    callback: (site, factory) => file.callback(admit(site), factory),
    among: (site, ...args) => file.among(admit(site), ...args),
    fixtures: (site, ...args) => file.fixtures(admit(site), ...args),
  };
}
