export interface Rule {
  /** Completes "… must be". */
  expected: string;
  accepts(value: unknown): boolean;
}

/** Shows a user's value in a message. */
export function show(value: unknown): string {
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'number' || typeof value === 'symbol') return String(value);
  try {
    return JSON.stringify(value) ?? 'undefined';
  } catch {
    return 'an object';
  }
}

export function hasStack(error: unknown): error is { stack: string } {
  return typeof error === 'object' && typeof (error as Error | null)?.stack === 'string';
}

export const describeError = (error: unknown): string =>
  hasStack(error) ? error.stack : show(error);

export const BOOLEAN_RULE: Rule = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
};

export function oneOf(...choices: string[]): Rule {
  return {
    expected: `one of ${choices.map(show).join(', ')}`,
    accepts: (value) => choices.includes(value as string),
  };
}

/** Says what is wrong with `given` and what would be valid, or returns nothing. */
export function findProblem(given: unknown, rules: Record<string, Rule>): string | undefined {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    return `Options must be an object, not ${show(given)}.`;
  }
  for (const [key, value] of Object.entries(given)) {
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (!rule) {
      return `Unknown option ${show(key)}. Valid options: ${Object.keys(rules).join(', ')}.`;
    }
    if (value !== undefined && !rule.accepts(value)) {
      return `Option ${show(key)} must be ${rule.expected}, not ${show(value)}.`;
    }
  }
  return undefined;
}

export function isDuration(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value >= 0;
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) > 0;
}

export function checkDuration(call: string, ms: unknown): void {
  if (isDuration(ms)) return;
  const Kind = typeof ms === 'number' ? RangeError : TypeError;
  throw new Kind(
    `${call} got ${show(ms)}. Pass a finite, non-negative number of milliseconds. ` +
      'To move the date back, use scope.setSystemTime(); to run every timer, scope.advanceUntilIdle().',
  );
}

export function checkFunction(call: string, value: unknown): void {
  if (typeof value === 'function') return;
  throw new TypeError(`${call} got ${show(value)}. Pass a function, such as async () => { … }.`);
}
