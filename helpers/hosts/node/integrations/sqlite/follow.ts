/** For libraries that let us define SQL functions: `node:sqlite` and better-sqlite3. */
import type { NodeKit } from '../../kit';
import { native } from '../../natives';
import { meetTrueClock } from '../../true-clock';

type Row = Record<string, unknown>;

export interface Library<Database extends object> {
  /** The prototypes. Both libraries give their methods the same names. */
  readonly database: object;
  readonly statement: object;
  openInMemory(): Database;
  /** Gives integers as bigints. */
  query(database: Database, sql: string, values: unknown[]): Row[];
  /** The function takes any number of arguments, and gets integers as bigints. */
  define(
    database: Database,
    name: string,
    isPure: boolean,
    body: (...args: unknown[]) => unknown,
  ): void;
}

const ASKS_THE_TIME =
  /^now$|['"](?:now|subsec(?:ond)?)['"]|\bcurrent_(?:time|date)|\b(?:now|unixepoch|julianday|datetime|date|time)\s*\(\s*\)|\bstrftime\s*\(\s*'[^']*'\s*\)/i;

export const asksTheTime = (value: unknown): boolean =>
  typeof value === 'string' && ASKS_THE_TIME.test(value);

/** SQLite's date functions, and where each takes a time, which is "now" if it is left out. */
const TIME_ARGUMENTS = { date: 0, time: 0, datetime: 0, julianday: 0, unixepoch: 0, strftime: 1 };
const KEYWORDS = { current_date: 'date', current_time: 'time', current_timestamp: 'datetime' };

/** Its clock is waited for where the test can afford that, and otherwise replaced with ours. */
export function followClock<Database extends object>(
  { patches, time }: NodeKit,
  library: Library<Database>,
): void {
  const states = new WeakMap<Database, 'timeless' | 'asks' | 'follows'>();
  const databases = new WeakMap<object, Database>();
  let untouched: Database | undefined;
  let isOurCall = false;

  // A connection that outlives its test file goes back to the true date.
  let readDate = (): number => time.peekWall();
  patches.onUndo(() => (readDate = native.dateNow));
  const now = (): string => new native.Date(readDate()).toISOString();

  function query(database: Database, sql: string, values: unknown[] = []): Row[] {
    isOurCall = true;
    try {
      return library.query(database, sql, values);
    } finally {
      isOurCall = false;
    }
  }

  function evaluate(name: string, args: unknown[]): unknown {
    const sql = `SELECT ${name}(${args.map(() => '?').join()}) AS value`;
    return query((untouched ??= library.openInMemory()), sql, args)[0]?.value;
  }

  /** Replaces a connection's date functions with ones that put our date in the place of "now". */
  function follow(database: Database): void {
    // If the library has changed, it should throw here, and not in the user's query.
    evaluate('date', [now()]);
    for (const [name, index] of Object.entries(TIME_ARGUMENTS)) {
      // They are pure as the built-in ones are, so that an index may use them.
      library.define(database, name, true, (...args) => {
        const given = args.length > index ? String(args[index]).toLowerCase() : 'now';
        if (given === 'now') args[index] = now();
        else if (given.startsWith('subsec')) args.splice(index, 0, now());
        return evaluate(name, args);
      });
    }
    for (const [keyword, name] of Object.entries(KEYWORDS)) {
      library.define(database, keyword, false, () => evaluate(name, [now()]));
    }
    states.set(database, 'follows');
  }

  function asks(database: Database): boolean {
    if (!states.has(database)) {
      const schema = query(database, 'SELECT sql FROM sqlite_master');
      states.set(database, schema.some(({ sql }) => asksTheTime(sql)) ? 'asks' : 'timeless');
    }
    return states.get(database) === 'asks';
  }

  function beforeCall(args: unknown[], database: Database | undefined): void {
    if (isOurCall || !database || states.get(database) === 'follows') return;
    if (args.some(asksTheTime)) states.set(database, 'asks');
    if (time.isBetweenTests() || time.wantsRealTimers()) return;
    try {
      const isInStep = time.skipped === 0 && Math.abs(time.peekWall() - native.dateNow()) <= 1;
      if (!isInStep && asks(database) && !meetTrueClock(time)) follow(database);
    } catch {
      // It is closed, locked or in the middle of a query. The user's own call will tell.
    }
  }

  patches.before(library.database, 'exec prepare', beforeCall);
  patches.around<Database>(library.database, 'prepare', (proceed, database) => {
    const statement = proceed() as object;
    databases.set(statement, database);
    return statement;
  });
  patches.before<object>(library.statement, 'all get iterate run', (args, statement) => {
    const database = databases.get(statement);
    // This is one of better-sqlite3's from before we started, whose connection we cannot reach.
    if (!database && 'source' in statement) meetTrueClock(time);
    beforeCall(args, database);
  });
}
