import { parseArgs } from 'node:util';
import type { Command, Flag, Flags } from './command';
import { CommandError } from './errors';
import { HANG_LIMIT_SECONDS } from './limits';
import { columns, quoted } from './terminal/text';

const SHARED_FLAGS: Record<string, Flag> = {
  json: { value: 'FILE', help: 'Also write the result to FILE, as JSON' },
  'hang-limit': {
    value: 'SECONDS',
    help: `Stop a run in which no test begins or ends for so long (default ${HANG_LIMIT_SECONDS})`,
  },
  help: { help: 'Show this help' },
  version: { help: 'Show the version' },
};

export interface Request {
  command: Command;
  flags: Flags;
  testCommand: [string, ...string[]];
}

export function helpText(commands: Omit<Command, 'run'>[]): string {
  const rows = (flags: Record<string, Flag>, prefix = ''): string[][] =>
    Object.entries(flags).map(([name, { value = '', help }]) => [
      `--${name} ${value}`,
      prefix + help,
    ]);
  const section = (title: string, table: string[][]): string[] => [
    '',
    title,
    ...columns(table).map((line) => `  ${line}`),
  ];
  return [
    'Usage: virtual-time <command> [flags] -- <your test command>',
    ...section(
      'Commands',
      commands.map(({ name, help }) => [name, help]),
    ),
    ...section('Flags', [
      ...commands.flatMap(({ name, flags }) => rows(flags, `${name}: `)),
      ...rows(SHARED_FLAGS),
    ]),
    ...section(
      'Exit codes',
      commands.map(({ name, exitCodes }) => [name, exitCodes]),
    ),
    ...section('Examples', [
      ['virtual-time check --write -- npm test'],
      ['virtual-time report -- npx jest src/api'],
      ['virtual-time serve -- redis-server --port 6380'],
    ]),
  ].join('\n');
}

function readFlags(args: string[], command: Command): Flags {
  const known = new Map(Object.entries({ ...command.flags, ...SHARED_FLAGS }));
  const options = Object.fromEntries(
    [...known].map(([name, { value }]) => [name, { type: value ? 'string' : 'boolean' } as const]),
  );
  const { tokens, values } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind === 'positional') {
      const [own, rest] = [args.slice(0, token.index), args.slice(token.index)];
      const mended = ['virtual-time', command.name, ...own, '--', ...rest].join(' ');
      throw new CommandError(`Put -- before your test command: ${mended}`);
    }
    if (token.kind !== 'option') continue;
    const flag = known.get(token.name);
    if (!flag) {
      throw new CommandError(
        `Unknown flag ${quoted(token.rawName)}. ${command.name} takes ` +
          `${[...known.keys()].map((name) => `--${name}`).join(', ')}. ` +
          'Flags for your test command go after --.',
      );
    }
    if (flag.value && (!token.value || (!token.inlineValue && token.value.startsWith('-')))) {
      throw new CommandError(`${token.rawName} needs a value: ${token.rawName} ${flag.value}`);
    }
    if (!flag.value && token.value !== undefined) {
      throw new CommandError(`${token.rawName} takes no value.`);
    }
  }
  return values;
}

/** Those before `--`. The rest are the user's test command. */
export const ownArguments = (argv: string[]): string[] =>
  argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;

export function readArguments(argv: string[], commands: Command[]): Request {
  const own = ownArguments(argv);
  const [name, ...args] = own;
  const command = commands.find((candidate) => candidate.name === name);
  if (!command) {
    const problem = name === undefined ? 'Name a command' : `Unknown command ${quoted(name)}`;
    const names = [...commands.map((candidate) => candidate.name), 'serve'].join(', ');
    throw new CommandError(`${problem}. The commands are: ${names}. See virtual-time --help.`);
  }
  const flags = readFlags(args, command);
  const [program, ...programArgs] = argv.slice(own.length + 1);
  if (!program) {
    throw new CommandError(
      `Give your test command after --, as in: virtual-time ${command.name} -- npm test`,
    );
  }
  return { command, flags, testCommand: [program, ...programArgs] };
}
