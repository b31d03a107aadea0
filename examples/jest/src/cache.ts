export class Cache<T> {
  private readonly entries = new Map<string, { value: T; expiresAt: number }>();

  set(key: string, value: T, lifetimeMs: number): void {
    this.entries.set(key, { value, expiresAt: Date.now() + lifetimeMs });
  }

  get(key: string): T | undefined {
    const entry = this.entries.get(key);
    return entry && Date.now() < entry.expiresAt ? entry.value : undefined;
  }
}
