import { policyOf } from '../../contract/policy';
import type { FileInfo, Declaration, TestFile } from '../../contract/wire/protocol';

/** Without the option `browser`, a test in a page is on the clock only if it asks to be. */
export function forPage(info: FileInfo, file: TestFile): TestFile {
  if (info.browser) return file;
  function admit(declaration: Declaration): Declaration {
    const hasAsked = declaration.marked || policyOf(declaration).isAlwaysVirtual;
    if (declaration.time || hasAsked) return declaration;
    // These may turn out to serve a test that uses `scope`.
    return { ...declaration, time: declaration.hook || info.sharesScope ? 'passive' : 'real' };
  }
  return {
    scope: file.scope,
    suspendAt: (line, column, value) => file.suspendAt(line, column, value),
    callback: (declaration, factory) => file.callback(admit(declaration), factory),
    wrap: (declaration, callback) => file.wrap(admit(declaration), callback),
    among: (declaration, ...args) => file.among(admit(declaration), ...args),
    fixtures: (declaration, ...args) => file.fixtures(admit(declaration), ...args),
  };
}
