/** SQLite reads the true clock for `'now'` and `CURRENT_TIMESTAMP`. */
import type { NodeIntegration, NodeKit } from '../../kit';
import { builtin, mainProcess } from '../../natives';
import { addons } from '../addons';
import { followClock } from './follow';

const DATABASE_ADDON = /(?:sqlite|sqlcipher|libsql|duckdb)[^]*\.node$/i;

interface Database {
  prepare(sql: string): {
    all(...values: unknown[]): Record<string, unknown>[];
    setReadBigInts(readsThem: boolean): void;
  };
  function(name: string, options: object, body: unknown): void;
}

interface Sqlite {
  DatabaseSync: { new (path: string): Database; prototype: Database };
  StatementSync: { prototype: object };
}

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

function patchNodeSqlite(kit: NodeKit, sqlite: Sqlite): void {
  const { prototype } = sqlite.DatabaseSync;
  // These are taken now, ahead of the user's spies.
  const prepare = Reflect.get(prototype, 'prepare');
  const all = Reflect.get(sqlite.StatementSync.prototype, 'all') as ReturnType<
    typeof prepare
  >['all'];
  followClock<Database>(kit, {
    database: prototype,
    statement: sqlite.StatementSync.prototype,
    openInMemory: () => new sqlite.DatabaseSync(':memory:'),
    query(database, sql, values) {
      const statement = prepare.call(database, sql);
      statement.setReadBigInts(true);
      return all.apply(statement, values);
    },
    define: (database, name, deterministic, body) =>
      database.function(name, { varargs: true, useBigIntArguments: true, deterministic }, body),
  });
  kit.patches.around(sqlite, 'backup', (proceed) =>
    kit.work.holdUntil(proceed(), 'a backup of SQLite'),
  );
}

export const sqlite: NodeIntegration = {
  name: 'sqlite',
  install(kit) {
    const builtIn = loadQuietly();
    if (builtIn) patchNodeSqlite(kit, builtIn);
    kit.use(addons)?.onAddon((file, exports, isOlder) => {
      if (!DATABASE_ADDON.test(file) || typeof exports !== 'object' || !exports) return;
      const { patchAddon } = require('./addons') as typeof import('./addons');
      kit.guard(() => patchAddon(kit, exports, isOlder));
    });
  },
};
