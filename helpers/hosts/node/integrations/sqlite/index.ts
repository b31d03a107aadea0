import type { NodeIntegration } from '../../kit';
import { patchSqliteAddons } from './addons';
import { patchNodeSqlite } from './node-sqlite';

export const sqlite: NodeIntegration = {
  name: 'sqlite',
  install({ patches, time, work }) {
    patchSqliteAddons(time, patches);
    patchNodeSqlite(time, patches, work);
  },
};
