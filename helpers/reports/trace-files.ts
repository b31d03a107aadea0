import { hashText } from '../common/hash';
import type { Files } from '../contract/host';
import type { Listener, TestInfo } from './events';
import { Track, type Append } from './trace';

const FILE_START = '{"displayTimeUnit":"ms","traceEvents":[';
const FILE_END = '\n]}\n';

/** One trace for each test file. */
export class Traces {
  private readonly files = new Map<string, Append>();
  private tracks = 0;

  constructor(
    private readonly disk: Pick<Files, 'create' | 'display'>,
    private readonly directory: string,
  ) {}

  track({ file, title }: TestInfo): Listener {
    const append = this.files.get(file) ?? this.open(file);
    this.files.set(file, append);
    return new Track(title, ++this.tracks, append);
  }

  /** The file is whole after every test, as no runner tells us which test is the last. */
  private open(file: string): Append {
    const shown = file ? this.disk.display(file) : 'runTest';
    const safe = shown
      .replace(/[^\w.-]+/g, '_')
      .replace(/^[._]+/, '')
      .slice(-100);
    // Without Babel there is no path to tell the files of a suite apart.
    const suffix = hashText(file ? shown : String(Math.random())).toString(16);
    const write = this.create(`${safe}-${suffix}.json`);
    write(FILE_START + FILE_END, 0);
    let separator = '\n';
    return (events) => {
      const lines = events.map((event) => JSON.stringify(event)).join(',\n');
      write(separator + lines + FILE_END, FILE_END.length);
      separator = ',\n';
    };
  }

  private create(name: string): ReturnType<Files['create']> {
    try {
      return this.disk.create(this.directory, name);
    } catch (cause) {
      const message = `VIRTUAL_TIME_TRACE must name a directory that can be written: ${String(cause)}`;
      throw new Error(message, { cause });
    }
  }
}
