import { appendFileSync } from 'node:fs';
import path from 'node:path';
import { RECORDS_VARIABLE, RECORDS_VERSION } from '../helpers/contract/wire/records';
import type { CostRecord } from '../helpers/contract/wire/records';

// Saved now, before the runtime loads and makes `hrtime` virtual.
const realNow = process.hrtime.bigint.bind(process.hrtime);
const folder = process.env[RECORDS_VARIABLE];

/** Tells `virtual-time report` how long `work` took, so that it can take that off the time saved. */
export function countCost<T>(work: () => T): T {
  if (!folder) return work();
  const start = realNow();
  const result = work();
  const ms = Number(realNow() - start) / 1e6;
  const record: CostRecord = { version: RECORDS_VERSION, type: 'cost', ms };
  try {
    appendFileSync(path.join(folder, `cost-${process.pid}.jsonl`), `${JSON.stringify(record)}\n`);
  } catch {
    // This process has outlived the command, and nobody is left to tell.
  }
  return result;
}
