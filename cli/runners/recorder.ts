import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { getHeapStatistics } from 'node:v8';
import { RECORDS_VERSION } from '../../helpers/contract/wire/records';
import { LINGER_MS, REPEAT_POLL_MS } from '../limits';
import {
  filesOfRun,
  hash,
  RUN_VARIABLE,
  verdictFileOf,
  type RunnerEvent,
  type RunRequest,
  type Step,
  type Verdict,
  type WrittenVerdict,
} from './protocol';

// Tests in this process may stub these.
const { closeSync, existsSync, openSync, readFileSync, writeSync } = fs;
const { stringify } = JSON;
const { clearTimeout, setTimeout } = globalThis;

const MESSAGE_LIMIT = 500;
const REPORTER = 'virtual-time.reporter';

/** The start of what a runner says of a failure, without the stack. */
function summarize(error: unknown): string | undefined {
  const message = typeof error === 'string' ? error : (error as Error | undefined)?.message;
  if (typeof message !== 'string') return undefined;
  const [beforeStack = ''] = stripVTControlCharacters(message).split(/^\s+at /m);
  return beforeStack.trim().slice(0, MESSAGE_LIMIT);
}

/** Writes down what a runner says. */
export class Recorder {
  request: RunRequest;
  onWithdraw: (() => void) | undefined;
  hasStarted = false;
  /** It is the same in each run. */
  private readonly invocation = hash([process.cwd(), ...process.argv.slice(1)].join(' '));
  private readonly writer = `${this.invocation} ${Date.now() - Math.round(process.uptime() * 1000)} ${process.pid}`;
  private readonly files: ReturnType<typeof filesOfRun>;
  private only: Set<string> | undefined;
  private modules = 0;
  private lingering: NodeJS.Timeout | undefined;
  private readonly backlog: [file: string, text: string][] = [];

  constructor(private readonly folder: string) {
    this.files = filesOfRun(folder);
    this.request = this.readRequest();
    // The shim has taken itself off the path, and the scripts that this process starts need it.
    const { PATH } = process.env;
    const { pathEntry } = this.request;
    if (PATH && !PATH.includes(pathEntry)) process.env.PATH = pathEntry + PATH;
  }

  /** What this process starts gets no recorder, since a test may run a runner of its own. */
  withdraw(): void {
    const { env } = process;
    const { nodeOption, pathEntry } = this.request;
    delete env[RUN_VARIABLE];
    env.NODE_OPTIONS = env.NODE_OPTIONS?.replaceAll(nodeOption, '').trim() ?? '';
    if (!env.NODE_OPTIONS) delete env.NODE_OPTIONS;
    if (env.PATH) env.PATH = env.PATH.replace(pathEntry, '');
    this.onWithdraw?.();
  }

  /** This process is a runner. Workers that get a recorder have to withdraw it themselves. */
  start(runner: string, followsWorkers = false): void {
    if (!followsWorkers) this.withdraw();
    this.hasStarted = true;
    const command = [process.env.NODE_OPTIONS, ...process.execArgv, ...process.argv.slice(1)].join(
      ' ',
    );
    this.append(this.files.runners, { event: 'started', runner, folder: process.cwd(), command });
  }

  /** The runner has said all that it has to say. */
  finish(): void {
    if (this.hasStarted) this.append(this.files.runners, { event: 'finished' });
    this.hasStarted = false;
  }

  /**
   * Call when a run is over, if the next would give each file fresh modules. Returns whether the
   * command wants one. It blocks meanwhile, so that nothing that a test left behind goes on.
   */
  waitForRepeat(): boolean {
    const { repeatsFor, zone } = this.request;
    const heap = getHeapStatistics();
    // Many suites leak memory with each file.
    if (!repeatsFor || heap.used_heap_size > heap.heap_size_limit / 2) return false;
    clearTimeout(this.lingering);
    closeSync(openSync(this.files.waiting, 'w'));
    while (existsSync(this.files.waiting)) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, REPEAT_POLL_MS);
      process.kill(repeatsFor, 0); // This throws if the command has been killed.
    }
    this.request = this.readRequest();
    if (this.request.zone) process.env.TZ = this.request.zone;
    else if (zone) delete process.env.TZ;
    if (!this.request.repeatsFor) this.expectExit();
    return this.request.repeatsFor !== undefined;
  }

  /** Call when the runner has nothing left to do but exit. */
  expectExit(): void {
    if (this.request.endsLingering)
      this.lingering = setTimeout(() => process.exit(), LINGER_MS).unref();
  }

  /** Runners take a reporter by its path. This returns that of a module that exports its class. */
  publish(reporter: object, format: 'cjs' | 'mjs'): string {
    Reflect.set(globalThis, Symbol.for(REPORTER), function () {
      return reporter;
    });
    const exporting = format === 'cjs' ? 'module.exports =' : 'export default';
    return this.writeModule(`${exporting} globalThis[Symbol.for('${REPORTER}')];`, format);
  }

  /**
   * Workers have no recorder. If an order is asked for, this returns a module for them to load. It
   * calls an export of preload.ts with that order, and with an export of the runner's `file`.
   */
  reordering(
    ours: 'reorderAva' | 'reorderVitest',
    theirs: string,
    file: string,
  ): string | undefined {
    const { order } = this.request;
    const code = `import { ${theirs} as theirs } from ${stringify(pathToFileURL(file))};
import recorder from ${stringify(pathToFileURL(__filename))};
recorder.${ours}(theirs, ${stringify(order)});`;
    return order && this.writeModule(code, 'mjs');
  }

  /** Runs can be compared only if chance and the runner's caches choose alike in each. */
  asInFirstRun<T>(name: string, value: T): T {
    const file = path.join(this.request.choices, `${this.invocation}-${name}`);
    if (!fs.existsSync(file)) {
      // A twin of this process may be reading it, so it appears whole.
      fs.writeFileSync(`${file}-${process.pid}`, stringify({ value }));
      fs.renameSync(`${file}-${process.pid}`, file);
    }
    return (JSON.parse(readFileSync(file, 'utf8')) as { value: T }).value;
  }

  /** The test files that are wanted, in the order of the request, or else of the first run. */
  arrange<T>(files: T[], identify: (file: T) => [path: string, project?: string]): T[] {
    const asked = this.request.order?.map(([file]) => file);
    const nameOf = (file: T): string => (asked ? identify(file)[0] : stringify(identify(file)));
    const order = asked ?? this.asInFirstRun('order', files.map(nameOf));
    const ranks = new Map(order.map((name, rank) => [name, rank]));
    const rankOf = (file: T): number => ranks.get(nameOf(file)) ?? order.length;
    return files
      .filter((file) => this.wants(identify(file)[0]))
      .sort((a, b) => rankOf(a) - rankOf(b));
  }

  wants(file: string): boolean {
    return this.only?.has(file) ?? true;
  }

  /** Notes that a test, or with no titles a file, has begun or is over. */
  step(file: string, titles: string[], isOver = false): void {
    this.append(this.files.steps, { file, titles, isOver });
  }

  record(verdict: Verdict, error?: unknown): void {
    const { level, file, titles, status } = verdict;
    if (level === 'test') {
      this.backlog.push([this.files.progress, '.']);
      this.step(file, titles, true);
    }
    const message = status === 'failed' ? summarize(error) : undefined;
    const target = path.join(this.files.verdicts, verdictFileOf(file));
    this.append(target, { ...verdict, message, writer: this.writer });
  }

  /** A failure outside any test: in a block, or with no titles in the file itself. */
  recordFailure(file: string, titles: string[], error: unknown, project?: string): void {
    const level = titles.length > 0 ? 'block' : 'file';
    this.record({ level, file, project, titles, status: 'failed', amends: true }, error);
  }

  /** Takes back a failure that was written in case the process should not live to tell. */
  clearFailure(file: string): void {
    this.record({ level: 'file', file, titles: [], status: 'passed', amends: true });
  }

  /** Returns the path of a new module. It lies beside the recorder, where no runner transforms it. */
  private writeModule(code: string, format: 'cjs' | 'mjs'): string {
    const name = `${path.basename(this.folder)}-${process.pid}-${++this.modules}.${format}`;
    fs.writeFileSync(path.join(__dirname, name), `${code}\n`);
    return path.join(__dirname, name);
  }

  private readRequest(): RunRequest {
    const request = JSON.parse(readFileSync(this.files.request, 'utf8')) as RunRequest;
    const only = request.order?.map(([file]) => file) ?? request.only;
    this.only = only && new Set(only);
    return request;
  }

  private append(file: string, record: WrittenVerdict | RunnerEvent | Step): void {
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
