/** Finds the user's source behind the scripts that the page was served. */
import { decode, type SourceMapMappings } from '@jridgewell/sourcemap-codec';
import type { Files } from '../../contract/host';
import { createFile } from './server';
import { captureOrigin } from './stack';

interface SourceMap {
  sources: string[];
  sourcesContent?: (string | null)[];
  mappings: string;
}

interface Script {
  /** As reports show them. */
  paths: string[];
  lines: SourceMapMappings;
}

type Origin = ReturnType<typeof captureOrigin>;
type Place = [path: string, line: number];

const FRAME = /([a-z][\w+.-]*:\/\/\S+?):(\d+):(\d+)\)?$/gm;
const LIBRARY = /\/node_modules\/|\/__vitest_browser__\//;
const INLINE_MAP = '# sourceMappingURL=data:application/json;';
const Request = globalThis.XMLHttpRequest;
const { open, send } = Object.create(Request?.prototype ?? null) as {
  open: (this: XMLHttpRequest, method: 'GET', url: string, isAsync: false) => void;
  send: (this: XMLHttpRequest) => void;
};

/** Reports are made at once, so this blocks. A service worker might wait for the blocked page. */
function download(url: string): string {
  if (new URL(url).origin !== location.origin || navigator.serviceWorker?.controller) return '';
  const request = new Request();
  open.call(request, 'GET', url, false);
  send.call(request);
  return request.responseText;
}

function inlineMapOf(url: string): SourceMap | undefined {
  try {
    const code = download(url);
    const start = code.lastIndexOf(INLINE_MAP);
    const base64 = start < 0 ? undefined : /base64,([\w+/=]+)/.exec(code.slice(start))?.[1];
    if (!base64) return undefined;
    const bytes = Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));
    return JSON.parse(new TextDecoder().decode(bytes)) as SourceMap;
  } catch {
    return undefined; // the served file's own lines are then the best there is
  }
}

export class SourceMaps implements Files {
  readonly create = createFile;
  private readonly scripts = new Map<string, Script | undefined>();
  private readonly loadings = new Map<string, Origin>();
  private readonly texts = new Map<string, string>();

  /** `root` is the project's folder on disk, where the runner tells. */
  constructor(private readonly root: string | undefined) {}

  /** Call from the script that holds `file`. Its source map has the file's text. */
  noteLoading(file: string): void {
    this.loadings.set(file, captureOrigin());
  }

  /** A source map knows a file by its path within the project. */
  display(file: string): string {
    const path = this.shorten(file);
    this.locate(this.loadings.get(file));
    const known = [...this.texts.keys()].filter((each) => `/${path}`.endsWith(`/${each}`));
    return known.sort((a, b) => b.length - a.length)[0] ?? path;
  }

  read(file: string): string | undefined {
    return this.texts.get(this.display(file));
  }

  locate(origin: Origin | undefined): string | undefined {
    const [ours, ...frames] = origin?.stack.matchAll(FRAME) ?? [];
    const ownPath = ours && this.inSource(ours)[0];
    let fallback: Place | undefined;
    for (const frame of frames) {
      const place = this.inSource(frame);
      if (place[0] === ownPath) continue;
      if (!LIBRARY.test(`/${place[0]}`)) return place.join(':');
      fallback ??= place;
    }
    return fallback?.join(':');
  }

  private shorten(file: string): string {
    const path = file
      .replaceAll('\\', '/')
      .replace(/^webpack:\/\/[^/]*\/(?:\.\/)?|^\w+:\/\/[^/]+(?:\/@fs|\/base\/|\/absolute)?/, '')
      .replace(/\?.*/, '');
    if (this.root && path.startsWith(`${this.root}/`)) return path.slice(this.root.length + 1);
    // A server's paths start at the project's folder.
    return /^https?:\/\/[^/]+\/(?!@fs|absolute)/.test(file) ? path.replace(/^\//, '') : path;
  }

  private inSource(frame: RegExpExecArray): Place {
    const [file, line, column] = [frame[1] ?? '', Number(frame[2]), Number(frame[3])];
    if (!this.scripts.has(file))
      this.scripts.set(file, LIBRARY.test(file) ? undefined : this.load(file));
    const script = this.scripts.get(file);
    const segments = script?.lines[line - 1];
    const [, source, sourceLine] = segments?.findLast(([at]) => at < column) ?? segments?.[0] ?? [];
    const path = source === undefined ? undefined : script?.paths[source];
    return path && sourceLine !== undefined ? [path, sourceLine + 1] : [this.shorten(file), line];
  }

  private load(url: string): Script | undefined {
    const map = inlineMapOf(url);
    if (!map?.mappings) return undefined;
    const paths = map.sources.map((source) =>
      this.shorten(source.startsWith('webpack:') ? source : decodeURI(new URL(source, url).href)),
    );
    for (const [index, path] of paths.entries()) {
      const text = map.sourcesContent?.[index];
      if (text) this.texts.set(path, text);
    }
    return { paths, lines: decode(map.mappings) };
  }
}
