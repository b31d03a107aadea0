import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { types as t } from '@babel/core';
import { loadParser } from '../../adapters/shared/babel';
import { remembered } from '../../plugin/files';
import { parseLeniently } from '../../plugin/parse';
import { pathsIn } from '../../plugin/tree';
import type { Place } from './cure';
import type { Difference } from './differences';
import type { Subject } from './history';

const BOM = Buffer.from('\ufeff');
const HOOK = /^(?:before|after|around)(?:Each|All)?$/;

interface Call {
  node: t.CallExpression;
  /** From the outermost statement down to the call itself. */
  ancestry: t.Node[];
}

const lineOf = (node: t.Node): number => node.loc?.start.line ?? 0;

function titleOf(node: t.Node): string | undefined {
  const [first, second] = node.type === 'CallExpression' ? node.arguments : [];
  if (!second) return undefined;
  if (first?.type === 'StringLiteral') return first.value;
  return first?.type === 'TemplateLiteral' ? first.quasis[0]?.value.cooked : undefined;
}

function isHook({ callee }: t.CallExpression): boolean {
  const name = callee.type === 'MemberExpression' ? callee.property : callee;
  return name.type === 'Identifier' && HOOK.test(name.name);
}

/** A test file as it was saved, and where its tests and blocks stand. */
export class Source {
  private readonly calls: Call[] = [];
  private readonly blocksWithHooks = new Set<t.Node | undefined>();

  private constructor(
    readonly file: string,
    readonly bytes: Buffer,
    /** Without a byte-order mark. */
    readonly text: string,
    readonly ast: t.File,
    /** Turns an edited text back into bytes. */
    readonly encode: (text: string) => Buffer,
  ) {
    for (const path of pathsIn(ast.program)) {
      if (!path.is('CallExpression')) continue;
      this.calls.push({ node: path.node, ancestry: path.ancestry() });
      if (!isHook(path.node)) continue;
      this.blocksWithHooks.add(path.findParent((outer) => outer.is('CallExpression'))?.node);
    }
  }

  static parse(file: string, bytes: Buffer): Source | undefined {
    const mark = bytes.subarray(0, bytes.indexOf(BOM) === 0 ? BOM.length : 0);
    // Latin-1 gives every byte back as it was, whatever the code page.
    const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
    const text = bytes.toString(encoding, mark.length);
    const ast = parseLeniently(loadParser(), text, file);
    if (ast instanceof Error) return undefined;
    const encode = (edited: string): Buffer => Buffer.concat([mark, Buffer.from(edited, encoding)]);
    return new Source(file, bytes, text, ast, encode);
  }

  /** The nodes that a comment for this line has to stand before: one, unless tests share the line. */
  anchorsOn(line: number): t.Node[] {
    const anchors = this.callsOn(line).flatMap(({ ancestry }) => {
      // Before a part of JSX, a comment would be text.
      const code = ancestry.slice(ancestry.findLastIndex(({ type }) => type.startsWith('JSX')) + 1);
      return code.find((node) => lineOf(node) === line) ?? [];
    });
    return [...new Set(anchors)];
  }

  /** The test or block, then each block around it whose hooks may be the cause. */
  placesAround({ level, titles, repeat }: Subject, line?: number): Place[] {
    const call = line ? this.callsOn(line)[0] : this.callTitled(titles, repeat);
    if (!call) return [];
    const blocks = call.ancestry.slice(0, -1).filter((node) => this.blocksWithHooks.has(node));
    const places = [call.node, ...blocks.reverse()].map((node) => ({
      covers: node === call.node ? level : ('block' as const),
      file: this.file,
      line: lineOf(node),
      lastLine: Math.max(...this.anchorsOn(lineOf(node)).map(({ loc }) => loc?.end.line ?? 0)),
    }));
    return places.filter((place, index) => place.line !== places[index - 1]?.line);
  }

  private callsOn(line: number): Call[] {
    const calls = this.calls.filter(({ node }) => lineOf(node) === line);
    const titled = calls.filter(({ node }) => titleOf(node) !== undefined);
    return titled.length > 0 ? titled : calls.slice(0, 1);
  }

  private callTitled(titles: string[], repeat: number): Call | undefined {
    const named = this.calls.filter(({ node }) => titles.length && titleOf(node) === titles.at(-1));
    const pathOf = ({ ancestry }: Call): string => ancestry.flatMap((n) => titleOf(n) ?? []).join();
    const exact = named.filter((call) => pathOf(call) === titles.join());
    return exact[repeat] ?? named[0];
  }
}

/** Reads each file once, so that all positions refer to one version of it. */
export const sourceOf = remembered((file) => {
  try {
    return Source.parse(file, readFileSync(file));
  } catch {
    return undefined; // The runner named no file, or one that a build has since removed.
  }
});

/** Where a comment could help, from the narrowest. */
export function placesFor({ subject, virtual: { declaration } }: Difference): Place[] {
  const source = sourceOf(declaration?.file ?? subject.file);
  if (!source) return [];
  const whole: Place = { covers: 'file', file: source.file, line: 0, lastLine: Infinity };
  return [...source.placesAround(subject, declaration?.line), whole];
}
