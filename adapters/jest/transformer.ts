/**
 * Runs the plugin on what the project's own transformer returns. It has to come after: ts-jest
 * ignores a source that was changed before it, and type errors should be about the user's text.
 */
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isDependency, SCRIPT_FILE } from '../../plugin/files';
import { outputKey } from '../../plugin/overrides';
import { rewrite, type Request } from '../shared/rewrite';
import type { SourceMap } from '../shared/source-maps';
import type { Route } from './config';

interface ProjectConfig {
  rootDir: string;
  transform: [pattern: string, path: string, route: Route][];
}

interface Options {
  config: ProjectConfig;
  configString?: string;
  instrument?: boolean;
  supportsStaticESM?: boolean;
}

/** Jest 26 passes the config, or its text, ahead of the options. */
type Arguments = [source: string, filename: string, ...rest: (ProjectConfig | string | Options)[]];
type Output = string | { code: string; map?: SourceMap | string | null };
type Eventually<T> = T | Promise<T>;

interface Transformer {
  canInstrument?: boolean;
  createTransformer?(config: unknown): Eventually<Transformer>;
  getCacheKey?(...args: Arguments): string;
  getCacheKeyAsync?(...args: Arguments): Promise<string>;
  process?(...args: Arguments): Output;
  processAsync?(...args: Arguments): Promise<Output>;
}

const NO_TRANSFORMER: Transformer = { process: (code) => ({ code }) };

/** Stays synchronous where it can, as older versions of Jest take no promise. */
const then = <T, U>(value: Eventually<T>, next: (value: T) => Eventually<U>): Eventually<U> =>
  value instanceof Promise ? value.then(next) : next(value);

function loadModule(file: string): Eventually<Transformer & { default?: Transformer }> {
  try {
    return createRequire(__filename)(file) as Transformer;
  } catch (error) {
    if (!(error as { code?: string }).code?.startsWith('ERR_REQUIRE_')) throw error;
    return import(pathToFileURL(file).href) as Promise<Transformer>;
  }
}

/** The latest instance for each `Route.inner`, by its JSON. */
const loaded = new Map<string, Transformer>();

function load({ inner }: Route): Eventually<Transformer> {
  if (!inner) return NO_TRANSFORMER;
  return then(loadModule(inner.path), (module) => {
    const exported = module.default ?? module;
    return then(exported.createTransformer?.(inner.config) ?? exported, (transformer) => {
      loaded.set(JSON.stringify(inner), transformer);
      return transformer;
    });
  });
}

/** One file on its way through the project's transformer. */
class Job {
  readonly inner: Transformer;
  readonly args: Arguments;
  private readonly route: Route;
  private readonly options: Options;
  private readonly config: ProjectConfig;

  constructor([source, filename, ...rest]: Arguments) {
    this.options = rest.at(-1) as Options;
    this.config = this.options.config ?? (rest[0] as ProjectConfig);
    // Before Jest 29, one instance of ours serves all patterns, so each file looks up its own route.
    const entry = this.config.transform.find(([pattern]) => new RegExp(pattern).test(filename));
    this.route = entry?.[2] ?? { options: {} };
    this.inner = loaded.get(JSON.stringify(this.route.inner)) ?? (load(this.route) as Transformer);
    const options = { ...this.options, transformerConfig: this.route.inner?.config };
    this.args = [source, filename, ...rest.slice(0, -1), options];
  }

  cacheKey(innerKey: string | undefined): string {
    const [source, filename, legacyConfig] = this.args;
    const { configString = legacyConfig, instrument, supportsStaticESM } = this.options;
    const ours = [outputKey(), this.route, filename, instrument, supportsStaticESM];
    const hash = createHash('sha256').update(JSON.stringify([...ours, innerKey ?? configString]));
    // The source is hashed too, as a compiler's key need not cover comments.
    return hash.update(source).digest('hex').slice(0, 32);
  }

  finish(output: Output | undefined): Output {
    const [saved, filename] = this.args;
    if (output === undefined) {
      throw new Error(`${this.route.inner?.path} returned no code for ${filename}.`);
    }
    // The project itself may lie under some `node_modules`.
    const fromRoot = filename.replace(this.config.rootDir, '');
    if (!SCRIPT_FILE.test(filename) || isDependency(fromRoot)) return output;
    const { code, map } = typeof output === 'string' ? { code: output, map: undefined } : output;
    const request: Request = {
      code,
      saved,
      filename,
      map: typeof map === 'string' ? (JSON.parse(map) as SourceMap) : (map ?? undefined),
      isModule: this.options.supportsStaticESM === true,
      options: this.route.options,
      root: this.config.rootDir,
    };
    const result = rewrite(request, { keep: false });
    return result.code === undefined ? output : { code: result.code };
  }
}

function createTransformer(route: Route): Eventually<Transformer> {
  return then(load(route), (own) => {
    const transformer: Transformer = {
      canInstrument: own.canInstrument,
      getCacheKey(...args) {
        const job = new Job(args);
        return job.cacheKey(job.inner.getCacheKey?.(...job.args));
      },
      async getCacheKeyAsync(...args) {
        const job = new Job(args);
        const method = job.inner.getCacheKeyAsync ? 'getCacheKeyAsync' : 'getCacheKey';
        return job.cacheKey(await job.inner[method]?.(...job.args));
      },
      process(...args) {
        const job = new Job(args);
        transformer.canInstrument = job.inner.canInstrument;
        return job.finish(job.inner.process?.(...job.args));
      },
      async processAsync(...args) {
        const job = new Job(args);
        const method = job.inner.processAsync ? 'processAsync' : 'process';
        const output = await job.inner[method]?.(...job.args);
        transformer.canInstrument = job.inner.canInstrument;
        return job.finish(output);
      },
    };
    // Jest must see no `process` where the project's transformer has none.
    return own.process ? transformer : Object.assign(transformer, { process: undefined });
  });
}

export = { createTransformer };
