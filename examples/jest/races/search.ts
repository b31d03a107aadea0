import { delay } from 'babel-plugin-virtual-time/helpers';

/** A look-up in the index, then a fetch of what it found. */
async function ask(query: string): Promise<string> {
  await delay(40);
  await delay(query.length === 1 ? 70 : 50); // a short query finds more
  return `results for ${query}`;
}

export class SearchBox {
  shown = '';

  async type(query: string): Promise<void> {
    this.shown = await ask(query); // bug: a stale reply overwrites a newer one
  }
}

export class FixedSearchBox {
  shown = '';
  private latest = '';

  async type(query: string): Promise<void> {
    this.latest = query;
    const results = await ask(query);
    if (query === this.latest) this.shown = results;
  }
}
