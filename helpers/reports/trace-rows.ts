import { TRACE } from '../common/limits';

/**
 * Spreads spans that may overlap over rows, as the slices of one row must not cross. The format has
 * asynchronous events for this, but DevTools draws none of them in a trace that is not Chrome's.
 */
export class Rows {
  /** Where the last span of each row ends. */
  private readonly ends: number[] = [];

  /** Takes spans in the order that they end. With no row left, a span loses its start. */
  place(since: number, until: number): { row: number; since: number } {
    const { ends } = this;
    let row = ends.findIndex((end) => end <= since);
    if (row < 0)
      row = ends.length < TRACE.rowsOfOneKind ? ends.length : ends.indexOf(Math.min(...ends));
    const start = Math.max(since, ends[row] ?? since);
    ends[row] = until;
    return { row, since: start };
  }
}
