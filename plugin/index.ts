import type * as Babel from '@babel/core';
import { BUILD_ID } from './build-id';
import { readControls } from './comments';
import { injectRuntime, isAlreadyRewritten, keepRuntimeFirst, type Preamble } from './inject';
import { needsImport } from './module-format';
import { readOptions } from './options';
import { Recognizer } from './recognizer';
import { Rewriter } from './rewriter';
import { describeCall } from './call-info';
import { sourceOf } from './source';
import { analyzeFile } from './analysis';
import { isAbsent, extraCommentsOf } from './overrides';
import type { PluginOptions } from './types';

function virtualTime(babel: object, options: PluginOptions = {}): { name?: string } {
  // The signature names no Babel type, so that users need no types for Babel 7 or 8.
  const api = babel as Babel.ConfigAPI & typeof Babel;
  api.assertVersion('^7.22.0 || ^8.0.0-0');
  const { types } = api;
  const config = readOptions(options);
  // webpack takes `require` in any script, while an `import` would turn that into a module.
  const callerSupportsImport = api.caller((caller) =>
    caller?.name === 'babel-loader' ? undefined : caller?.supportsStaticESM,
  );
  const preambles = new WeakMap<Babel.BabelFile, Preamble>();

  const plugin: Babel.PluginObj = {
    name: 'virtual-time',
    visitor: {
      // All at once on entry, before other plugins compile `async` and `import` away.
      Program(program, { file, cwd, filename = 'unknown' }) {
        if (isAbsent()) return;
        const recognizer = new Recognizer(config, filename, file.opts.root ?? cwd);
        if (!recognizer.mayFindTests(program, file.code)) return;
        if (isAlreadyRewritten(program.node, types)) return;
        const analysis = analyzeFile(types, program, recognizer, config);
        if (analysis.calls.length === 0) return;

        const source = sourceOf(api, file, filename);
        const { positionOf } = source;
        const paths = analysis.calls.map(({ path }) => path);
        const controls = readControls(source, paths, extraCommentsOf(filename));
        const { warnings } = controls;
        const tests = analysis.calls
          .filter(({ path }) => !path.node.arguments.every((node) => types.isLiteral(node)))
          .map((call) => ({
            call,
            info: describeCall(
              call,
              controls.directiveFor(call.path),
              analysis,
              config,
              positionOf,
            ),
          }));
        const realTime = tests.every(({ info }) => info.time !== undefined);
        const isIdle = tests.length === 0 || (realTime && config.mode === 'opt-in');
        if (isIdle && warnings.length === 0) return;

        Object.assign(file.metadata, { virtualTime: true });
        const rewriter = new Rewriter(types, program, analysis, config.scopeName, positionOf);
        for (const { call, info } of tests) rewriter.rewrite(call, info);
        const usesScope = analysis.bindsScope || tests.some(({ info }) => info.usesScope);
        const isAsked = config.browser || tests.some(({ info }) => info.marked);
        const start = isAsked ? 'anywhere' : 'unlessOff';
        const preamble: Preamble = {
          info: {
            path: filename,
            options: Object.keys(config.runtime).length > 0 ? config.runtime : undefined,
            browser: config.browser || undefined,
            sharesScope: analysis.sharesScope || undefined,
            warnings: warnings.length > 0 ? warnings : undefined,
          },
          startsClock: usesScope ? 'always' : realTime ? 'never' : start,
          fileName: rewriter.fileName,
          scopeName: analysis.bindsScopeInFile ? config.scopeName : undefined,
          useImport: needsImport(program, {
            filename,
            hasModuleSyntax: analysis.hasModuleSyntax,
            callerSupportsImport,
          }),
          usesNodeTest: recognizer.usesNodeTest,
        };
        injectRuntime(types, program, preamble);
        preambles.set(file, preamble);
      },
    },
    post(file) {
      const preamble = preambles.get(file);
      if (preamble) keepRuntimeFirst(types, file.ast.program, preamble);
    },
  };
  return plugin;
}

// babel-jest's cache key holds its options as JSON, so an upgrade then transforms afresh.
Object.defineProperty(virtualTime, 'toJSON', { value: () => BUILD_ID });

export = virtualTime;
