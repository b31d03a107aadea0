import { CommandError } from './errors';
import type { Session } from './session/session';
import { quoted } from './terminal/text';

const LARGEST_FLAG = 1_000_000;

export interface Flag {
  /** What its value is called in the help. A switch has none. */
  value?: string;
  help: string;
}

export type Flags = Record<string, string | boolean | undefined>;

export interface Outcome {
  exitCode: number;
  lines: string[];
  /** What `--json` writes, beside the fields that all commands share. */
  json: object;
}

export interface Command {
  name: string;
  help: string;
  flags: Record<string, Flag>;
  exitCodes: string;
  run(session: Session, flags: Flags): Promise<Outcome>;
}

export function countOf(flags: Flags, name: string, fallback: number): number {
  const text = String(flags[name] ?? fallback);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= LARGEST_FLAG) return Number(text);
  throw new CommandError(
    `--${name} must be a whole number from 1 to ${LARGEST_FLAG}, not ${quoted(text)}.`,
  );
}
