import fs from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { RECORDS_VERSION } from '../../helpers/contract/wire/records';
import {
  filesOfRun,
  RUN_VARIABLE,
  verdictFileOf,
  type RunRequest,
  type RunnerEvent,
  type RunnerName,
  type Verdict,
} from './protocol';

// Tests in this process may stub these.
const { closeSync, openSync, readFileSync, writeSync } = fs;
const { stringify } = JSON;
const { setTimeout } = globalThis;

const MESSAGE_LIMIT = 500;
const LINGER_MS = 5000;

/** The start of what a runner says of a failure, without the stack. */
function summarize(error: unknown): string | undefined {
  const message = typeof error === 'string' ? error : (error as Error | undefined)?.message;
  if (typeof message !== 'string') return undefined;
  const [beforeStack = ''] = stripVTControlCharacters(message).split(/^\s+at /m);
  return beforeStack.trim().slice(0, MESSAGE_LIMIT);
}

/** Writes down what a runner says. */
export class Recorder {
  readonly request: RunRequest;
  onStart: (() => void) | undefined;
  private runner: RunnerName | undefined;
  private readonly files: ReturnType<typeof filesOfRun>;
  private readonly only: Set<string> | undefined;
  private readonly backlog: [file: string, text: string][] = [];

  constructor(readonly folder: string) {
    this.files = filesOfRun(folder);
    this.request = JSON.parse(readFileSync(this.files.request, 'utf8')) as RunRequest;
    this.only = this.request.only && new Set(this.request.only);
  }

  /** This process is a runner. What it starts gets no recorder: a test may run a runner of its own. */
  start(runner: RunnerName): void {
    const { env } = process;
    const { nodeOption, pathEntry } = this.request;
    delete env[RUN_VARIABLE];
    env.NODE_OPTIONS = env.NODE_OPTIONS?.replaceAll(nodeOption, '').trim() ?? '';
    if (!env.NODE_OPTIONS) delete env.NODE_OPTIONS;
    if (env.PATH) env.PATH = env.PATH.replace(pathEntry, '');
    this.onStart?.();
    this.runner = runner;
    this.append(this.files.runners, { runner, event: 'started' });
  }

  /** The runner has said all that it has to say. */
  finish(): void {
    const { runner } = this;
    if (runner) this.append(this.files.runners, { runner, event: 'finished' });
    this.runner = undefined;
  }

  /** Call when the runner has nothing left to do but exit. */
  expectExit(): void {
    if (this.request.endsLingering) setTimeout(() => process.exit(), LINGER_MS).unref();
  }

  get hasStarted(): boolean {
    return this.runner !== undefined;
  }

  wants(file: string): boolean {
    return this.only?.has(file) ?? true;
  }

  record(verdict: Verdict, error?: unknown): void {
    if (verdict.level === 'test') this.backlog.push([this.files.progress, '.']);
    const message = verdict.status === 'failed' ? summarize(error) : undefined;
    this.append(path.join(this.files.verdicts, verdictFileOf(verdict.file)), {
      ...verdict,
      message,
    });
  }

  /** A failure outside any test: in a block, or with no titles in the file itself. */
  recordFailure(file: string, titles: string[], error: unknown, project?: string): void {
    const level = titles.length > 0 ? 'block' : 'file';
    this.record({ level, file, project, titles, status: 'failed', amends: true }, error);
  }

  /** Takes back a failure that was written in case the process should not live to tell. */
  acquit(file: string): void {
    this.record({ level: 'file', file, titles: [], status: 'passed', amends: true });
  }

  private append(file: string, record: Verdict | RunnerEvent): void {
    this.backlog.push([file, `${stringify({ version: RECORDS_VERSION, ...record })}\n`]);
    let written = 0;
    try {
      for (const [target, text] of this.backlog) {
        const descriptor = openSync(target, 'a');
        writeSync(descriptor, text);
        closeSync(descriptor);
        written++;
      }
    } catch {
      // A test has mocked the file system. If it stays so, the run never counts as finished.
    }
    this.backlog.splice(0, written);
  }
}
