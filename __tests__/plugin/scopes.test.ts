// Our own reading of names has to agree with that of @babel/traverse.
import { parseSync, traverse } from '@babel/core';
import { Scopes } from '../../plugin/scopes';
import { pathsIn } from '../../plugin/tree';
import { readFixtures } from './fixtures.js';

const SNIPPETS = [
  'let a; { let a; a; } a; function f() { { var a; } a; } for (const a of b) a;',
  'const { a, b: [c, ...d], [e]: f = a, ...g } = h; [a, c, d, e, f, g, b];',
  'let a, b, c, d, e; [a] = x; ({ k: b = c } = x); d++; for (e in x); [a, b, c, d, e];',
  'var a = 1; var a = 2; a; const b = function a() { a; }, c = class a { m() { a; } };',
  'try {} catch ({ a }) { a; } a; switch (b) { case 1: let c; default: c; } c;',
  'class A { a = a; #b; [c]() {} static { var d; d; } m(e, f = e) { this.#b; f; } } d; A;',
  'a: for (;;) { break a; } b.c; b?.d; b[e]; ({ f, g: h, i() {} }); import.meta;',
  "import a, { b as c } from 'm'; import * as d from 'm'; export { e } from 'm'; a; b; c; d;",
  'export function a() { b(); } export const b = (c) => c; { function d() {} d; } d; a;',
];

const cases = readFixtures().filter(({ filename }) => filename.endsWith('.js'));

test.each([...SNIPPETS, ...cases.map(({ input }) => input)])('source %#', (source) => {
  const ast = parseSync(source, { configFile: false });
  const [babels, names] = [[], new Set()];
  traverse(ast, {
    Identifier: ({ node }) => void names.add(node.name),
    ReferencedIdentifier({ node, scope, parent }) {
      const { identifier, constant, kind, path } = scope.getBinding(node.name) ?? {};
      const isWrite = /^(?:Update|ForIn)/.test(parent.type) && parent.right !== node;
      const isConstant = kind === 'module' || constant;
      if (!isWrite) babels.push([node.start, identifier?.start, isConstant, path?.type]);
    },
  });

  const scopes = new Scopes(pathsIn(ast.program));
  const ours = [...names].flatMap((name) =>
    scopes.readsOf(name).map((read) => {
      const { identifier, isConstant, declaration } = scopes.bindingOf(name, read) ?? {};
      return [read.node.start, identifier?.node.start, isConstant, declaration?.node.type];
    }),
  );
  expect(ours.sort()).toEqual(babels.sort());
});
