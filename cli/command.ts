import type { Session } from './session/session';
import type { Style } from './terminal/style';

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
  run(session: Session, flags: Flags, style: Style): Promise<Outcome>;
}
