import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { RunnerName } from '../runners/protocol';
import { foldersFrom } from '../session/child';

interface Manifest {
  type?: string;
  scripts?: Record<string, unknown>;
  dependencies?: object;
  devDependencies?: object;
  jest?: unknown;
  babel?: unknown;
}

const RUNNERS: { name: RunnerName; inCommand: RegExp; dependency?: string }[] = [
  { name: 'Vitest', inCommand: /\bvitest\b/, dependency: 'vitest' },
  { name: 'Jest', inCommand: /\b(?:jest|(?:react-scripts|craco) test)\b/, dependency: 'jest' },
  { name: 'Mocha', inCommand: /\b_?mocha\b/, dependency: 'mocha' },
  { name: 'Jasmine', inCommand: /\bjasmine\b/, dependency: 'jasmine' },
  { name: 'AVA', inCommand: /\bava\b/, dependency: 'ava' },
  { name: 'node:test', inCommand: /\s--test(?!\S)/ },
];

/** The package around a folder, as far as its files and the test command show it. */
export class Project {
  readonly root: string;
  readonly manifest: Manifest;
  /** The test command, and each script that it leads to. */
  readonly commands: string;

  constructor(testCommand: string[], folder: string) {
    this.root = foldersFrom(folder).find((f) => existsSync(path.join(f, 'package.json'))) ?? folder;
    try {
      this.manifest = (JSON.parse(this.read('package.json').trimStart()) as Manifest | null) ?? {};
    } catch {
      this.manifest = {}; // The command alone may still name the runner.
    }
    const scripts = new Map(Object.entries(this.manifest.scripts ?? {}));
    const commands = new Set([testCommand.join(' ')]);
    for (const command of commands) {
      if (!/\b(?:npm|pnpm|yarn|bun|run-[sp]|--run)\b/.test(command)) continue;
      for (const word of command.split(/[\s"';&|]+/)) {
        const script = scripts.get(word === 't' ? 'test' : word);
        if (typeof script === 'string') commands.add(script);
      }
    }
    this.commands = [...commands].join('\n');
  }

  get runner(): RunnerName | undefined {
    const named = RUNNERS.find(({ inCommand }) => inCommand.test(this.commands));
    return (named ?? RUNNERS.find(({ dependency }) => dependency && this.uses(dependency)))?.name;
  }

  uses(dependency: string): boolean {
    return dependency in { ...this.manifest.dependencies, ...this.manifest.devDependencies };
  }

  /** The first of these files that the project has. */
  find(names: string[]): string | undefined {
    return names.find((name) => existsSync(path.resolve(this.root, name)));
  }

  /** The file that the command names with `--config`, or else the first of the usual ones. */
  config(...stems: string[]): string | undefined {
    const named = /\s(?:--config|-c)[= ]["']?([^\s"']+\.\w+)/.exec(this.commands)?.[1];
    const usual = stems.flatMap((stem) =>
      ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts', 'json'].map((ending) => `${stem}.${ending}`),
    );
    return this.find(named ? [named, ...usual] : usual);
  }

  read(name: string | undefined): string {
    return name && this.find([name]) ? readFileSync(path.resolve(this.root, name), 'utf8') : '';
  }
}
