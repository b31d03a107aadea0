import type { types as t } from '@babel/core';
import type { Analysis } from './analysis';
import { packageTypeOf } from './files';

function isImportOrExport(statement: t.Statement): boolean {
  if ('importKind' in statement && statement.importKind === 'type') return false;
  return /^(?:Import|Export)\w*Declaration$/.test(statement.type);
}

/**
 * Whether to load the runtime with `import` or with `require`. `sourceType` cannot tell, as Babel
 * calls every file a module by default, CommonJS too.
 */
export function needsImport(
  program: t.Program,
  { hasModuleSyntax, scopes }: Analysis,
  filename: string,
  supportsImport: boolean | undefined,
): boolean {
  if (program.sourceType !== 'module') return false;
  if (hasModuleSyntax || program.body.some(isImportOrExport)) return true;
  if (/\.[cm][jt]s$/.test(filename)) return /\.m[jt]s$/.test(filename);
  if (['require', 'module', 'exports'].some((name) => scopes.usesGlobal(name))) return false;
  return supportsImport ?? packageTypeOf(filename) === 'module';
}
