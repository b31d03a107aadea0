type Paint = (text: string) => string;

export type Style = Record<'strong' | 'faint' | 'good' | 'bad' | 'doubtful' | 'accent', Paint>;

function wantsColour(stream: { isTTY?: boolean }, env: NodeJS.ProcessEnv): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR !== undefined) return !['0', 'false'].includes(env.FORCE_COLOR);
  return stream.isTTY === true && env.TERM !== 'dumb';
}

export function styleFor(stream: { isTTY?: boolean }, env = process.env): Style {
  const paint = (on: number, off: number): Paint =>
    wantsColour(stream, env) ? (text) => `\x1b[${on}m${text}\x1b[${off}m` : (text) => text;
  return {
    strong: paint(1, 22),
    faint: paint(2, 22),
    good: paint(32, 39),
    bad: paint(31, 39),
    doubtful: paint(33, 39),
    accent: paint(36, 39),
  };
}
