export const COULD_NOT_WORK = 2;

/** Something that the user can put right. It is shown as it is, without a stack. */
export class CommandError extends Error {}

/** Unwinds the command after a signal, so that everything is cleared away. */
export class Interruption extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super(`Interrupted by ${signal}.`);
  }
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
