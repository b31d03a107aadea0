import { readFileSync } from 'node:fs';
import path from 'node:path';
import { decode, encode, type SourceMapMappings } from '@jridgewell/sourcemap-codec';
import { LINE_BREAK } from '../../helpers/common/lines';
import type { InlineInsertion } from './edit-text';

export interface SourceMap {
  version: number;
  sources: string[];
  sourcesContent?: string[];
  sourceRoot?: string;
  names: string[];
  mappings: string;
}

const MAP_COMMENT = /^\/\/[#@] sourceMappingURL=(\S+)\s*$/;

/** Splits off the comment that names a map, which is a file's last line. */
export function splitMapComment(code: string): [body: string, url?: string] {
  const at = code.lastIndexOf('//# sourceMappingURL=');
  const url = at < 0 ? undefined : MAP_COMMENT.exec(code.slice(at))?.[1];
  return url ? [code.slice(0, at), url] : [code];
}

/** The map that an earlier compiler left in the code, or beside the file. */
export function readMap(url: string, filename: string): SourceMap | undefined {
  try {
    if (url.startsWith('data:')) {
      const data = Buffer.from(url.slice(url.indexOf(',') + 1), 'base64');
      return JSON.parse(data.toString()) as SourceMap;
    }
    const file = path.resolve(path.dirname(filename), decodeURI(url));
    const map = JSON.parse(readFileSync(file, 'utf8')) as SourceMap;
    const locate = (source: string): string =>
      path.resolve(path.dirname(file), map.sourceRoot ?? '', source);
    return { ...map, sourceRoot: undefined, sources: map.sources.map(locate) };
  } catch {
    return undefined; // Node ignores a map that it cannot read, too.
  }
}

export function withInlineMap(code: string, map: SourceMap): string {
  const data = Buffer.from(JSON.stringify(map)).toString('base64');
  return `${code}\n//# sourceMappingURL=data:application/json;charset=utf-8;base64,${data}`;
}

function identityMap(code: string): SourceMapMappings {
  const texts = code.split(LINE_BREAK);
  const lines: SourceMapMappings = texts.map((text, line) =>
    Array.from(text.matchAll(/[\w$]+|\S/g), ({ index }) => [index, 0, line, index]),
  );
  // V8's range for the whole file ends in the map's own comment, and c8 drops what it cannot map.
  const last = lines.findLastIndex((segments) => segments.length > 0);
  return [...lines, [[0, 0, last, texts[last]?.length ?? 0]]];
}

/** Insertions add no line, so the map stays as exact as it was: only its columns move. */
export function mapAfter(
  insertions: InlineInsertion[],
  code: string,
  filename: string,
  before: SourceMap | undefined,
): SourceMap {
  const lines = before ? decode(before.mappings) : identityMap(code);
  // From the right, so that each insertion still meets the columns that it was measured in.
  for (const { line, column, text } of insertions.toReversed()) {
    const segments = lines[line] ?? [];
    // V8's range for the whole file starts in our preamble, and c8 drops what it cannot map.
    const first = column === 0 && segments[0]?.[0] === 0 ? structuredClone(segments[0]) : undefined;
    for (const segment of segments) if (segment[0] >= column) segment[0] += text.length;
    if (first) segments.unshift(first);
  }
  const base = before ?? { version: 3, sources: [filename], sourcesContent: [code], names: [] };
  return { ...base, mappings: encode(lines) };
}
