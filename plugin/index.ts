import type { SourceMapPayload } from 'node:module';
import type * as Babel from '@babel/core';
import { countCost } from './cost';
import { editAst, isAlreadyRewritten, keepRuntimeFirst } from './edit-ast';
import { readOptions } from './options';
import { isAbsent, outputKey } from './overrides';
import { planRewrite } from './plan';
import { GLOBAL_NAMES } from './runner-api';
import type { InputFile } from './source';
import { mayHoldTests } from './text-filter';
import type { PluginOptions } from './types';

function virtualTime(babel: object, options: PluginOptions = {}): { name?: string } {
  // The signature names no Babel type, so that users need no types for Babel 7 or 8.
  const api = babel as Babel.ConfigAPI & typeof Babel;
  api.assertVersion('^7.22.0 || ^8.0.0-0');
  const { types } = api;
  const config = readOptions(options);
  // webpack takes `require` in any script, while an `import` would turn that into a module.
  const supportsImport = api.caller((caller) =>
    caller?.name === 'babel-loader' ? undefined : caller?.supportsStaticESM,
  );
  const addedModules = new WeakMap<Babel.BabelFile, string[]>();

  const plugin: Babel.PluginObj = {
    name: 'virtual-time',
    visitor: {
      // It does all its work on entry, before other plugins compile `async` and `import` away.
      Program(program, { file, cwd, filename = 'unknown' }) {
        const { scope, node } = program;
        // A transform that starts from an AST may come without its text.
        const code = file.code || '';
        const isWorthReading =
          !code ||
          GLOBAL_NAMES.some((name) => scope.hasGlobal(name)) ||
          mayHoldTests(code, filename, config);
        if (isAbsent() || !isWorthReading || isAlreadyRewritten(types, node)) return;

        const { inputMap } = file as { inputMap?: { toObject(): SourceMapPayload } | null };
        const input: InputFile = {
          ast: file.ast,
          code,
          filename,
          root: file.opts.root ?? cwd,
          readMap: () => inputMap?.toObject(),
          parser: api,
          supportsImport,
          uniqueName: (name) => scope.generateUid(name),
        };
        const plan = countCost(() => planRewrite(input, config));
        if (!plan) return;
        editAst(types, program, plan);
        addedModules.set(file, plan.modules);
      },
    },
    post(file) {
      keepRuntimeFirst(types, file.ast.program, addedModules.get(file) ?? []);
    },
  };
  return plugin;
}

// babel-jest's cache key holds its options as JSON, so an upgrade then transforms afresh.
Object.defineProperty(virtualTime, 'toJSON', { value: outputKey });

export = virtualTime;
