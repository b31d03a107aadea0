/** Parses a file and rewrites it. This is a bundle of its own, which a warm run never loads. */
import type { SourceMapPayload } from 'node:module';
import { readOptions } from '../../plugin/options';
import { parseLeniently } from '../../plugin/parse';
import { planRewrite, type Plan } from '../../plugin/plan';
import type { InputFile } from '../../plugin/source';
import { loadParser } from './babel';
import { insertionsFor, withInsertions } from './edit-text';
import type { Request, Result } from './rewrite';
import { mapAfter, readMap, splitMapComment, withInlineMap } from './source-maps';

function unusedName(code: string, name: string, count = 1): string {
  const candidate = `_${name}${count > 1 ? count : ''}`;
  return new RegExp(`\\b${candidate}\\b`).test(code)
    ? unusedName(code, name, count + 1)
    : candidate;
}

/** It only inserts. Types and JSX stay, for the project's own tools to compile. */
export function rewriteText(request: Request): Result {
  const { filename, isModule, isForVite = false, root = process.cwd() } = request;
  const [code, mapUrl] = splitMapComment(request.code);
  const given = request.map ?? (mapUrl ? readMap(mapUrl, filename) : undefined);
  const before = typeof given?.mappings === 'string' ? given : undefined;
  const parser = loadParser();
  const ast = parseLeniently(parser, code, filename, isModule);
  if (!('program' in ast)) {
    return {
      warning: `Any tests in it run on real timers, as Babel cannot read it: ${ast.message}`,
    };
  }

  const file: InputFile = {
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
  // If a compiler left no map, ours could only lead to its output, which the user has never seen.
  if (!before && (request.saved ?? request.code) !== request.code) return { code: body };
  const map = mapAfter(insertions, request.code, filename, before);
  return isForVite ? { code: body, map } : { code: withInlineMap(body, map) };
}

export function hasModuleSyntax(code: string, filename: string): boolean {
  const ast = parseLeniently(loadParser(), code, filename);
  // A syntax error is not ours to report, as the project's Babel config may know that syntax.
  return 'program' in ast && ast.program.sourceType === 'module';
}
