import { NOT_QUEUED, type Timer } from './timer';

export function firesBefore(a: Timer, b: Timer): boolean {
  return a.due < b.due || (a.due === b.due && a.order < b.order);
}

/** A binary heap. Each timer knows its index, so clearing one needs no search and leaves nothing. */
export class TimerQueue<T extends Timer> {
  private readonly heap: T[] = [];

  /** In no particular order. Copy it before adding or removing timers in a loop. */
  get all(): readonly T[] {
    return this.heap;
  }

  first(): T | undefined {
    return this.heap.length > 0 ? this.heap[0] : undefined;
  }

  add(timer: T): void {
    this.heap.push(timer);
    this.raise(timer, this.heap.length - 1);
  }

  remove(timer: T): void {
    const index = timer.queueIndex;
    if (index === NOT_QUEUED) return;
    timer.queueIndex = NOT_QUEUED;
    const last = this.heap.pop() as T;
    if (last === timer) return;
    this.sink(last, index);
    if (last.queueIndex === index) this.raise(last, index);
  }

  /** Restores the order after `due` has changed in place. */
  reorder(): void {
    const { heap } = this;
    for (let index = (heap.length >> 1) - 1; index >= 0; index--)
      this.sink(heap[index] as T, index);
  }

  private raise(timer: T, from: number): void {
    let index = from;
    while (index > 0) {
      const parentIndex = (index - 1) >> 1;
      const parent = this.heap[parentIndex] as T;
      if (!firesBefore(timer, parent)) break;
      this.place(parent, index);
      index = parentIndex;
    }
    this.place(timer, index);
  }

  private sink(timer: T, from: number): void {
    const { heap } = this;
    let index = from;
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && firesBefore(heap[child + 1] as T, heap[child] as T)) child++;
      if (!firesBefore(heap[child] as T, timer)) break;
      this.place(heap[child] as T, index);
      index = child;
    }
    this.place(timer, index);
  }

  private place(timer: T, index: number): void {
    this.heap[index] = timer;
    timer.queueIndex = index;
  }
}
