/** Runs chosen tests in a chosen order. The others are skipped, so that their snapshots are kept. */
import type { TestPath } from './protocol';

/** A runner's blocks and tests. */
export interface Tree<Node> {
  /** The lists in which a block keeps what it holds. A test has none. */
  listsOf(node: Node): Node[][] | undefined;
  titleOf(node: Node): string;
  fileOf(test: Node): string;
  skip(test: Node): void;
}

/** Sorts each block in place. Tests of one title keep their order, which is what tells them apart. */
export function reorder<Node>(order: TestPath[], root: Node, tree: Tree<Node>): void {
  const ranks = new Map(order.map((path, rank) => [JSON.stringify(path), rank]));
  const last = order.length;

  function rankOf(node: Node, titles: string[]): number {
    const lists = tree.listsOf(node);
    if (lists) return lists.reduce((least, list) => Math.min(least, sort(list, titles)), last);
    const rank = ranks.get(JSON.stringify([tree.fileOf(node), ...titles]));
    if (rank === undefined) tree.skip(node);
    return rank ?? last;
  }

  function sort(list: Node[], titles: string[]): number {
    const ranked = list
      .map((node) => ({ node, rank: rankOf(node, [...titles, tree.titleOf(node)]) }))
      .sort((a, b) => a.rank - b.rank);
    for (const [index, { node }] of ranked.entries()) list[index] = node;
    return ranked[0]?.rank ?? last;
  }

  rankOf(root, []);
}
