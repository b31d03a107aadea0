import { SourceMap, type SourceMapPayload } from 'node:module';
import path from 'node:path';
import type { types as t } from '@babel/core';

/** Line and column, both from 1, in the file as the user saved it. */
export type PositionOf = (node: t.Node) => [line: number, column: number] | undefined;

/** A loader such as tsx may have compiled the file in place, and left a source map in it. */
function mapOfEarlierLoader(file: object, filename: string): SourceMap | undefined {
  const { inputMap } = file as { inputMap?: { toObject(): SourceMapPayload } | null };
  const payload = inputMap?.toObject();
  const [source, ...others] = payload?.sources ?? [];
  const isInPlace = source && !others.length && path.basename(source) === path.basename(filename);
  return payload && isInPlace ? new SourceMap(payload) : undefined;
}

export function positionsIn(file: object, filename: string): PositionOf {
  const map = mapOfEarlierLoader(file, filename);
  return ({ loc }) => {
    if (!loc) return undefined;
    const { line, column } = loc.start;
    const entry = map?.findEntry(line - 1, column);
    return entry && 'originalLine' in entry
      ? [entry.originalLine + 1, entry.originalColumn + 1]
      : [line, column + 1];
  };
}
