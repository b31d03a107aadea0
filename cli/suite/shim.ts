import { RUN_VARIABLE } from '../runners/protocol';
import { shellWord } from '../terminal/text';

/**
 * The script that the user's command finds in place of `node`. It puts back what a wrapper has
 * dropped: all our variables, as Turborepo does, or our option, as `NODE_OPTIONS=… jest` does.
 *
 * It then takes its own folder off the path. Otherwise a version manager that falls through to the
 * next `node` would come back to it for ever.
 */
export function nodeShim(folder: string, nodeOption: string, env: NodeJS.ProcessEnv): string {
  const settings = Object.entries(env).map(([name, value]) =>
    value === undefined ? `unset ${name}` : `export ${name}=${shellWord(value)}`,
  );
  const [option, entry] = [nodeOption, `:${folder}:`].map(shellWord);
  return `#!/bin/sh
if [ -z "$${RUN_VARIABLE}" ]; then
  ${settings.join('\n  ')}
fi
case "$NODE_OPTIONS" in
  *${option}*) ;;
  *) export NODE_OPTIONS="$NODE_OPTIONS "${option} ;;
esac
rest=":$PATH:"
while [ "\${rest#*${entry}}" != "$rest" ]; do rest=\${rest%%${entry}*}:\${rest#*${entry}}; done
rest=\${rest#:}
PATH=\${rest%:}
command -v node >/dev/null && exec node "$@"
exec ${shellWord(process.execPath)} "$@"
`;
}
