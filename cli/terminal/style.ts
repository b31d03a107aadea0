import { styleText } from 'node:util';

type Paint = (text: string) => string;
type Style = Record<'strong' | 'faint' | 'good' | 'bad' | 'doubtful' | 'accent', Paint>;

/** Node's own rule differs between versions, and lets FORCE_COLOR beat NO_COLOR. */
function wantsColour(stream: { isTTY?: boolean }, env: NodeJS.ProcessEnv): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR !== undefined) return !['0', 'false'].includes(env.FORCE_COLOR);
  return stream.isTTY === true && env.TERM !== 'dumb';
}

export function styleFor(stream: { isTTY?: boolean }, env = process.env): Style {
  const paint = (format: Parameters<typeof styleText>[0]): Paint =>
    wantsColour(stream, env)
      ? (text) => styleText(format, text, { validateStream: false })
      : String;
  return {
    strong: paint('bold'),
    faint: paint('dim'),
    good: paint('green'),
    bad: paint('red'),
    doubtful: paint('yellow'),
    accent: paint('cyan'),
  };
}

/** For results, which all go to stdout. */
export const style = styleFor(process.stdout);
