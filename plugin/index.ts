import type { ConfigAPI, PluginObj, types as t } from '@babel/core';
import { Comments } from './comments';
import { injectRuntime, isAlreadyRewritten } from './inject';
import { needsImport } from './module-format';
import { readOptions } from './options';
import { positionsIn } from './positions';
import { Recognizer } from './recognizer';
import { Rewriter } from './rewriter';
import { describeSite } from './sites';
import { surveyFile } from './survey';
import type { PluginOptions } from './types';

function virtualTime(babel: object, options: PluginOptions = {}): { name?: string } {
  // The signature names no Babel type, so that users need no types for Babel 7 or 8.
  const api = babel as ConfigAPI & { types: typeof t };
  api.assertVersion('^7.22.0 || ^8.0.0-0');
  const { types } = api;
  const config = readOptions(options, (name) => types.isValidIdentifier(name));
  const callerSupportsImport = api.caller((caller) => caller?.supportsStaticESM);

  const plugin: PluginObj = {
    name: 'virtual-time',
    visitor: {
      // All at once on entry, before other plugins compile `async` and `import` away.
      Program(program, { file, cwd, filename = 'unknown' }) {
        const recognizer = new Recognizer(config, filename, file.opts.root ?? cwd);
        if (!recognizer.mayFindTests(program, file.code)) return;
        if (isAlreadyRewritten(program.node, types)) return;
        const survey = surveyFile(types, program, recognizer, config);
        if (survey.calls.length === 0) return;

        const comments = new Comments(file);
        for (const call of survey.calls) comments.claim(call.path);
        comments.rejectStrays();
        const positionOf = positionsIn(file, filename);
        const tests = survey.calls
          .filter(({ path }) => !path.node.arguments.every((node) => types.isLiteral(node)))
          .map((call) => ({
            call,
            site: describeSite(call, comments.directiveFor(call.path), survey, config, positionOf),
          }));
        const realTime = tests.every(({ site }) => site.time !== undefined);
        if (tests.length === 0 || (realTime && config.mode === 'opt-in')) return;

        Object.assign(file.metadata, { virtualTime: true });
        const rewriter = new Rewriter(types, program, survey, config.scopeName, positionOf);
        for (const { call, site } of tests) rewriter.rewrite(call, site);
        const usesScope = survey.bindsScope || tests.some(({ site }) => site.usesScope);
        injectRuntime(types, program, {
          info: {
            path: filename,
            options: Object.keys(config.runtime).length > 0 ? config.runtime : undefined,
          },
          startsClock: usesScope ? 'always' : realTime ? 'never' : 'unlessOff',
          fileName: rewriter.fileName,
          scopeName: survey.bindsScopeInFile ? config.scopeName : undefined,
          useImport: needsImport(program, {
            filename,
            hasModuleSyntax: survey.hasModuleSyntax,
            callerSupportsImport,
          }),
          usesNodeTest: recognizer.usesNodeTest,
        });
      },
    },
  };
  return plugin;
}

export = virtualTime;
