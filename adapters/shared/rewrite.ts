/** Brings a file to the plugin, and loads the parser only if the file may need it. */
import { createRequire } from 'node:module';
import path from 'node:path';
import { RUNTIME_GLOBAL } from '../../helpers/contract/wire/protocol';
import { countCost } from '../../plugin/cost';
import { mayHoldTests } from '../../plugin/text-filter';
import { isAbsent } from '../../plugin/overrides';
import type { PluginOptions } from '../../plugin/types';
import { cached } from './cache';
import type { SourceMap } from './source-maps';

export interface Request {
  code: string;
  filename: string;
  isModule: boolean;
  options: PluginOptions;
  /** Where the relative paths of the options start. */
  root?: string;
  /** The file's own text, if a compiler has made `code` of it. */
  saved?: string;
  /** That compiler's map, unless a comment in `code` names it. */
  map?: SourceMap;
  /** Vite takes the new map apart from the code. Jest, Node and debuggers read it from a comment. */
  isForVite?: boolean;
}

/** Has no code for a file that stays as it is. */
export interface Result {
  code?: string;
  map?: SourceMap;
  warning?: string;
}

const REWRITTEN = new RegExp(`var _virtualTime\\d* = \\S+\\.${RUNTIME_GLOBAL}\\.v1\\(`);

type Rewriter = typeof import('./rewrite-text.js');

export const loadRewriter = (): Rewriter =>
  createRequire(__filename)('../shared/rewrite-text.js') as Rewriter;

export function warn(text: string): void {
  process.stderr.write(`virtual-time: ${text}\n`);
}

/** `keep` is false where the runner has a cache of its own. */
export function rewrite(request: Request, { keep = true } = {}): Result {
  const { code, filename, options, saved = code } = request;
  if (isAbsent() || !mayHoldTests(saved, filename, options)) return {};
  if (REWRITTEN.test(code)) return {};
  const compute = (): Result => loadRewriter().rewriteText(request);
  const purpose = `rewrite ${request.isForVite}`;
  const result = countCost(() => (keep ? cached(purpose, { ...request }, compute) : compute()));
  if (result.warning) warn(`${path.relative('', filename)}: ${result.warning}`);
  return result;
}
