/** Parses a file and rewrites it. This is a bundle of its own, which a warm run never loads. */
import type { SourceMapPayload } from 'node:module';
import { readOptions } from '../../plugin/options';
import { parseLeniently } from '../../plugin/parse';
import { planRewrite, type FileToRewrite, type Plan } from '../../plugin/plan';
import { loadParser } from './babel';
import { insertionsFor, withInsertions } from './edit-text';
import type { Request, Result } from './rewrite';
import { mapAfter, mapNamedIn, withInlineMap, withoutMapComment } from './source-maps';

function unusedName(code: string, name: string, count = 1): string {
  const candidate = `_${name}${count > 1 ? count : ''}`;
  return new RegExp(`\\b${candidate}\\b`).test(code)
    ? unusedName(code, name, count + 1)
    : candidate;
}

/** Types and JSX are left for the project's own tools. */
export function rewriteText(request: Request): Result {
  const {
    filename,
    isModule,
    isForVite = false,
    root = process.cwd(),
    saved = request.code,
  } = request;
  const given = request.map ?? mapNamedIn(request.code, filename);
  const before = typeof given?.mappings === 'string' ? given : undefined;
  const code = withoutMapComment(request.code);
  const parser = loadParser();
  const ast = parseLeniently(parser, code, filename, isModule);
  if (!('program' in ast)) {
    return {
      warning: `Any tests in it run on real timers, as Babel cannot read it: ${ast.message}`,
    };
  }

  const file: FileToRewrite = {
    ast,
    code,
    filename,
    root,
    readMap: () => before as SourceMapPayload | undefined,
    parser,
    supportsImport: isModule,
    uniqueName: (name) => unusedName(code, name),
  };
  let plan: Plan | undefined;
  try {
    plan = planRewrite(file, readOptions(request.options));
  } catch (error) {
    // Babel names the file like this when it runs the plugin.
    if (!(error instanceof SyntaxError)) throw error;
    throw new SyntaxError(`${filename}: ${error.message}`, { cause: error });
  }
  if (!plan) return {};

  const insertions = insertionsFor(plan, ast.program, isForVite);
  const body = withInsertions(code, insertions);
  // A map to code that the user has never seen would help nobody.
  if (!before && saved !== request.code) return { code: body };
  const map = mapAfter(insertions, request.code, filename, before);
  return isForVite ? { code: body, map } : { code: withInlineMap(body, map) };
}

export function hasModuleSyntax(code: string, filename: string): boolean {
  const ast = parseLeniently(loadParser(), code, filename);
  // The project's own config may know this syntax, and otherwise reports it.
  return 'program' in ast && ast.program.sourceType === 'module';
}
