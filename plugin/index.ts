import type * as Babel from '@babel/core';
import { BUILD_ID } from './build-id';
import { readControls } from './comments';
import { injectRuntime, isAlreadyRewritten, keepRuntimeFirst, type Preamble } from './inject';
import { needsImport } from './module-format';
import { readOptions } from './options';
import { Recognizer } from './recognizer';
import { Rewriter } from './rewriter';
import { describeSite } from './sites';
import { sourceOf } from './source';
import { surveyFile } from './survey';
import { isAbsent, trialCommentsOf } from './trial';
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
        const survey = surveyFile(types, program, recognizer, config);
        if (survey.calls.length === 0) return;

        const source = sourceOf(api, file, filename);
        const { positionOf } = source;
        const paths = survey.calls.map(({ path }) => path);
        const controls = readControls(source, paths, trialCommentsOf(filename));
        const { warnings } = controls;
        const tests = survey.calls
          .filter(({ path }) => !path.node.arguments.every((node) => types.isLiteral(node)))
          .map((call) => ({
            call,
            site: describeSite(call, controls.directiveFor(call.path), survey, config, positionOf),
          }));
        const realTime = tests.every(({ site }) => site.time !== undefined);
        const isIdle = tests.length === 0 || (realTime && config.mode === 'opt-in');
        if (isIdle && warnings.length === 0) return;

        Object.assign(file.metadata, { virtualTime: true });
        const rewriter = new Rewriter(types, program, survey, config.scopeName, positionOf);
        for (const { call, site } of tests) rewriter.rewrite(call, site);
        const usesScope = survey.bindsScope || tests.some(({ site }) => site.usesScope);
        const isAsked = config.browser || tests.some(({ site }) => site.marked);
        const start = isAsked ? 'anywhere' : 'unlessOff';
        const preamble: Preamble = {
          info: {
            path: filename,
            options: Object.keys(config.runtime).length > 0 ? config.runtime : undefined,
            browser: config.browser || undefined,
            sharesScope: survey.sharesScope || undefined,
            warnings: warnings.length > 0 ? warnings : undefined,
          },
          startsClock: usesScope ? 'always' : realTime ? 'never' : start,
          fileName: rewriter.fileName,
          scopeName: survey.bindsScopeInFile ? config.scopeName : undefined,
          useImport: needsImport(program, {
            filename,
            hasModuleSyntax: survey.hasModuleSyntax,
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
