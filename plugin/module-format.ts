import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { NodePath, types as t } from '@babel/core';

export interface FormatHints {
  filename: string;
  /** `import.meta` or a top-level `await`. */
  hasModuleSyntax: boolean;
  /** What the tool that called Babel says about `import`, if it says anything. */
  callerSupportsImport: boolean | undefined;
}

/** The `type` of the nearest `package.json`. */
export function packageTypeOf(file: string): unknown {
  const directory = path.dirname(file);
  try {
    const text = readFileSync(path.join(directory, 'package.json'), 'utf8');
    return (JSON.parse(text.trimStart()) as { type?: unknown }).type;
  } catch {
    return directory === file ? undefined : packageTypeOf(directory);
  }
}

function isImportOrExport(statement: t.Statement): boolean {
  if ('importKind' in statement && statement.importKind === 'type') return false;
  return /^(?:Import|Export)\w*Declaration$/.test(statement.type);
}

/**
 * Whether to load the runtime with `import` or with `require`. `sourceType` cannot tell, as Babel
 * calls every file a module by default, CommonJS too.
 */
export function needsImport(program: NodePath<t.Program>, hints: FormatHints): boolean {
  if (program.node.sourceType !== 'module') return false;
  if (hints.hasModuleSyntax || program.node.body.some(isImportOrExport)) return true;
  if (/\.[cm][jt]s$/.test(hints.filename)) return /\.m[jt]s$/.test(hints.filename);
  if (['require', 'module', 'exports'].some((name) => program.scope.hasGlobal(name))) return false;
  return hints.callerSupportsImport ?? packageTypeOf(hints.filename) === 'module';
}
