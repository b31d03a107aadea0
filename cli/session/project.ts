import { existsSync } from 'node:fs';
import path from 'node:path';
import { foldersFrom, manifestIn, textOf } from '../../plugin/files';

const ENDINGS = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts', 'json', 'jsonc', 'yml', 'yaml'];
const KEY = /^package\.json#(.+)$/;

export const spellings = (stem: string): string[] => ENDINGS.map((ending) => `${stem}.${ending}`);

/**
 * The package around a folder, as far as its files and the test command show it. A config is named
 * by its file, or as `package.json#key`.
 */
export class Project {
  readonly root: string;
  /** The test command, and each script that it leads to. */
  readonly commands: string;
  private readonly manifest: Record<string, unknown>;

  constructor(command: string, folder: string) {
    this.root = foldersFrom(folder).find((f) => existsSync(path.join(f, 'package.json'))) ?? folder;
    this.manifest = { ...manifestIn(this.root) };
    const scripts = new Map<string, unknown>(Object.entries(this.manifest.scripts ?? {}));
    const commands = new Set([command]);
    for (const each of commands) {
      if (!/\b(?:npm|pnpm|yarn|bun|run-[sp]|--run)\b/.test(each)) continue;
      for (const word of each.split(/[\s"';&|]+/)) {
        const script = scripts.get(word === 't' ? 'test' : word);
        if (typeof script === 'string') commands.add(script);
      }
    }
    this.commands = [...commands].join('\n');
  }

  get isModule(): boolean {
    return this.manifest.type === 'module';
  }

  get babelConfig(): string | undefined {
    const names = [...spellings('babel.config'), '.babelrc', ...spellings('.babelrc')];
    return this.find([...names, 'package.json#babel']);
  }

  /** These configs, and Babel's too if they or the command have Babel compile the tests. */
  withBabelConfig(...names: (string | undefined)[]): (string | undefined)[] {
    const texts = [this.commands, ...names.map((name) => this.read(name))];
    const usesBabel = texts.some((text) => /@babel\/register|babel-node/.test(text));
    return usesBabel ? [...names, this.babelConfig] : names;
  }

  uses(dependency: string): boolean {
    const { dependencies, devDependencies } = this.manifest;
    return [dependencies, devDependencies].some((each) => dependency in Object(each));
  }

  /** The first of these configs that the project has. */
  find(names: string[]): string | undefined {
    return names.find((name) => {
      const key = KEY.exec(name)?.[1];
      return key ? key in this.manifest : existsSync(path.resolve(this.root, name));
    });
  }

  /** The file that the command names with `--config`, or else the first of the usual ones. */
  config(...stems: string[]): string | undefined {
    const named = /\s(?:--config|-c)[= ]["']?([^\s"']+\.\w+)/.exec(this.commands)?.[1];
    return this.find([...(named ? [named] : []), ...stems.flatMap(spellings)]);
  }

  /** Gives '' for a config that the project lacks. */
  read(name = ''): string {
    const key = KEY.exec(name)?.[1];
    return (key ? JSON.stringify(this.manifest[key]) : textOf(path.resolve(this.root, name))) ?? '';
  }

  describe(name: string): string {
    return name.replace(KEY, 'the "$1" key of package.json');
  }
}
