import type { Method } from '../../../shared/patches';
import type { NodeKit } from '../../kit';
import { fs, isSandboxed } from '../../natives';
import { meetTrueClock } from '../../true-clock';
import { asksTheTime, followClock } from './follow';

interface Statement {
  safeIntegers(usesBigInts: boolean): Statement;
  all(...values: unknown[]): Record<string, unknown>[];
}

/** The native classes under better-sqlite3's own. */
interface Database {
  prepare(sql: string, wrapper: object, isPragma: boolean, isExplain: boolean): Statement;
  function(...args: unknown[]): void;
}

interface BetterSqlite {
  Database: { new (...args: unknown[]): Database; prototype: Database };
  Statement: { prototype: object };
}

function isBetterSqlite(addon: object): addon is BetterSqlite {
  const { Database } = addon as Partial<BetterSqlite>;
  return 'StatementIterator' in addon && typeof Database?.prototype.function === 'function';
}

function followBetterSqlite(kit: NodeKit, { Database, Statement }: BetterSqlite): void {
  const [isAnonymous, anyArity, usesBigInts] = [true, -1, 1];
  followClock<Database>(kit, {
    database: Database.prototype,
    statement: Statement.prototype,
    openInMemory: () =>
      new Database(':memory:', ':memory:', isAnonymous, false, false, 0, null, null, null, null),
    query: (database, sql, values) =>
      database
        .prepare(sql, {}, false, false)
        .safeIntegers(true)
        .all(...values),
    define: (database, name, isPure, body) =>
      database.function(body, name, anyArity, usesBigInts, isPure, false),
  });
}

/** A database that is there already may ask in its schema, which we do not see. */
function isFilledFile(value: unknown): boolean {
  try {
    const stats = typeof value === 'string' && fs.statSync(value.replace(/^file:/, ''));
    return stats && stats.isFile() && stats.size > 0;
  } catch {
    return false;
  }
}

/** sqlite3, libsql and DuckDB take no functions of ours. Once one asks the time, each call waits. */
function waitForClock({ patches, time }: NodeKit, addon: object, mayBeOpen: boolean): void {
  let readsClock = mayBeOpen;

  function watch(owner: object, name: string): void {
    const value: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value;
    if (typeof value !== 'function' || name === 'constructor') return;
    const opens = /^database(?:open|$)/i.test(name);
    const before = (args: unknown[]): void => {
      readsClock ||= args.some(asksTheTime) || (opens && isFilledFile(args[0]));
      if (readsClock) meetTrueClock(time);
    };
    const watched: Method = new Proxy(value as Method, {
      apply: (target, self, args) => (before(args), Reflect.apply(target, self, args)),
      construct: (target, args, newTarget) => (
        before(args),
        Reflect.construct(target, args, newTarget === watched ? target : newTarget) as object
      ),
    });
    patches.set(owner, name, watched);
    const { prototype = {} } = value as { prototype?: object };
    for (const method of Object.getOwnPropertyNames(prototype)) watch(prototype, method);
  }

  for (const name of Object.keys(addon)) watch(addon, name);
}

export function patchAddon(kit: NodeKit, addon: object, isOlder: boolean): void {
  if (isBetterSqlite(addon)) followBetterSqlite(kit, addon);
  else waitForClock(kit, addon, isOlder && !isSandboxed);
}
