import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { scratchDirectory } from '../support';
import { hasPrograms } from '../support/servers';

const fuzzer = path.join(scratchDirectory(), 'fuzz');

(hasPrograms(['cc'], 'the fuzzer') ? test : test.skip)(
  "the library's parser survives the fuzzer, under the address and behaviour sanitizers",
  () => {
    const flags =
      '-O1 -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all';
    const source = path.join(__dirname, 'fixtures/fuzz-frames.c');
    const built = spawnSync('cc', [...flags.split(' '), '-o', fuzzer, source], {
      encoding: 'utf8',
    });
    expect(built).toMatchObject({ status: 0, stderr: '' });

    // The leak check needs ptrace, which containers often forbid. The parser allocates nothing.
    const env = { ASAN_OPTIONS: 'detect_leaks=0' };
    const ran = spawnSync(fuzzer, [process.env.FUZZ_SEED ?? '1'], { encoding: 'utf8', env });
    expect(ran).toMatchObject({ status: 0, stderr: '', stdout: '20000 rounds\n' });
  },
  60_000,
);
