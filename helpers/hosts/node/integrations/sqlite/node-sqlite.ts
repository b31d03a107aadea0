import type { VirtualTime } from '../../../../run/virtual-time';
import type { Method, Patches } from '../../../shared/patches';
import { builtin, mainProcess, native } from '../../natives';
import type { WorkList } from '../../../shared/work-list';
import { asksTheTime } from './clock';
import { meetTrueClock } from '../../true-clock';

interface Statement {
  all(...values: unknown[]): Record<string, unknown>[];
  setReadBigInts(readsThem: boolean): void;
}

interface Database {
  prepare(sql: string): Statement;
  function(name: string, options: object, body: (...args: unknown[]) => unknown): void;
}

interface Sqlite {
  DatabaseSync: new (path: string) => Database;
  StatementSync: { prototype: object };
}

/** SQLite's date functions, and where each takes a time, which is "now" if it is left out. */
const TIME_ARGUMENTS = { date: 0, time: 0, datetime: 0, julianday: 0, unixepoch: 0, strftime: 1 };
const KEYWORDS = { current_date: 'date', current_time: 'time', current_timestamp: 'datetime' };

/** It has to be patched before the user takes its exports, and warns as it loads. */
function loadQuietly(): Sqlite | undefined {
  const emitWarning = Reflect.get(mainProcess, 'emitWarning');
  mainProcess.emitWarning = () => undefined;
  try {
    return builtin('node:sqlite') as Sqlite | undefined;
  } catch {
    return undefined;
  } finally {
    mainProcess.emitWarning = emitWarning;
  }
}

/** Replaces the date functions of one connection with ones that put our date in the place of "now". */
function follow(
  database: Database,
  evaluate: (name: string, args: unknown[]) => unknown,
  now: () => string,
): void {
  const options = { varargs: true, useBigIntArguments: true };
  for (const [name, index] of Object.entries(TIME_ARGUMENTS)) {
    // As the built-in ones are, so that an index may use them.
    database.function(name, { ...options, deterministic: true }, (...args) => {
      const time = args.length > index ? String(args[index]).toLowerCase() : 'now';
      if (time === 'now') args[index] = now();
      else if (time.startsWith('subsec')) args.splice(index, 0, now());
      return evaluate(name, args);
    });
  }
  for (const [keyword, name] of Object.entries(KEYWORDS)) {
    database.function(keyword, {}, () => evaluate(name, [now()]));
  }
}

/** Its clock is waited for where the test can afford that, and otherwise replaced with ours. */
export function patchNodeSqlite(time: VirtualTime, patches: Patches, work: WorkList): void {
  const sqlite = loadQuietly();
  if (!sqlite) return;
  const connection = sqlite.DatabaseSync.prototype as Database;
  const prepare = Reflect.get(connection, 'prepare');
  const all = Reflect.get(sqlite.StatementSync.prototype, 'all') as Statement['all'];
  const states = new WeakMap<Database, 'timeless' | 'asks' | 'follows'>();
  const databases = new WeakMap<object, Database>();

  let untouched: Database | undefined;
  function evaluate(name: string, args: unknown[]): unknown {
    untouched ??= new (sqlite as Sqlite).DatabaseSync(':memory:');
    const call = prepare.call(untouched, `SELECT ${name}(${args.map(() => '?').join()}) AS value`);
    call.setReadBigInts(true);
    return all.apply(call, args)[0]?.value;
  }

  function asks(database: Database): boolean {
    if (!states.has(database)) {
      const schema = all.call(prepare.call(database, 'SELECT sql FROM sqlite_master'));
      states.set(database, schema.some(({ sql }) => asksTheTime(sql)) ? 'asks' : 'timeless');
    }
    return states.get(database) === 'asks';
  }

  function before(database: Database, args: unknown[]): void {
    if (states.get(database) === 'follows') return;
    if (args.some(asksTheTime)) states.set(database, 'asks');
    if (time.isBetweenTests() || time.wantsRealTimers()) return;
    try {
      const isInStep = time.skipped === 0 && Math.abs(time.peekWall() - native.dateNow()) <= 1;
      if (isInStep || !asks(database)) return;
      if (meetTrueClock(time)) return;
      follow(database, evaluate, () => new native.Date(time.peekWall()).toISOString());
      states.set(database, 'follows');
    } catch {
      // It is closed, locked or in the middle of a query. The user's own call will tell.
    }
  }

  const watching = (databaseOf: (self: object) => Database | undefined) => (original: Method) =>
    function (this: unknown, ...args: unknown[]): unknown {
      const database = databaseOf(this as object);
      if (database) before(database, args);
      const result = original.apply(this, args);
      if (database && original === (prepare as Method)) databases.set(result as object, database);
      return result;
    };
  patches.wrap(
    connection,
    'exec prepare',
    watching((self) => self as Database),
  );
  patches.wrap(
    sqlite.StatementSync.prototype,
    'all get iterate run',
    watching((self) => databases.get(self)),
  );
  patches.around(sqlite, 'backup', (proceed) => work.holdUntil(proceed(), 'a backup of SQLite'));
}
