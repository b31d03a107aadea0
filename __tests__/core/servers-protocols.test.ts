import fc from 'fast-check';
import { SERVER_OBSTACLES } from '../../helpers/contract/wire/servers';
import { PostgresSession } from '../../helpers/hosts/node/integrations/postgres/session';
import { RespReader } from '../../helpers/hosts/node/integrations/redis/resp';
import { RedisSession } from '../../helpers/hosts/node/integrations/redis/session';

const SEEDED = { seed: 2026, numRuns: 300 };
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 });

/** Cuts the text into chunks of the given sizes, over and over. */
function* chunksOf(text, sizes) {
  const bytes = Buffer.from(text, 'latin1');
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    yield bytes.subarray(at, (at += sizes[turn % sizes.length]));
  }
}

/** Each step is what one side sends, and the state after it. The session is idle at no cut before. */
function expectSteps(session, steps, sizes, stateOf) {
  for (const [side, text, state] of steps) {
    for (const [index, chunk] of [...chunksOf(text, sizes)].entries()) {
      if (index > 0) expect(session.isIdle).toBe(false);
      session[side](chunk);
    }
    expect(stateOf(session)).toBe(state);
  }
}

/** Data that looks like either protocol. */
const data = fc
  .array(fc.constantFrom('a', '\r\n', '*1', '$-1', '+OK', '\0', 'Z\0\0\0\x05I', '\xff', 'message'))
  .map((parts) => parts.join(''));

describe('RESP', () => {
  const blob = (text, type = '$') => `${type}${text.length}\r\n${text}\r\n`;
  const list = (members, type = '*') => `${type}${members.length}\r\n${members.join('')}`;
  const command = (line) => list(line.split(' ').map((word) => blob(word)));

  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc
        .constantFrom('+OK 1-2', '-ERR $3', '$-1', '*-1', '_', '#t', ',-1.5e3', ',inf', '(123')
        .map((line) => ({ text: `${line}\r\n`, word: '', words: [] })),
      fc.integer().map((number) => ({ text: `:${number}\r\n`, word: `${number}`, words: [] })),
      fc
        .tuple(data, fc.constantFrom('$', '=', '!'))
        .map(([text, type]) => ({ text: blob(text, type), word: text.slice(0, 32), words: [] })),
      fc
        .tuple(fc.array(tie('value'), { maxLength: 4 }), fc.constantFrom('*', '~', '%'))
        .map(([some, type]) => {
          const all = type === '%' ? [...some, ...some] : some;
          const text = `${type}${some.length}\r\n${all.map((each) => each.text).join('')}`;
          return { text, word: '', words: all.map((each) => each.word) };
        }),
    ),
  }));

  test('the reader finds the same messages, however they are split or joined', () => {
    const property = fc.property(fc.array(value), cuts, (values, sizes) => {
      const found = [];
      const reader = new RespReader(
        () => true,
        (type, words) => found.push([type, words]),
      );
      const stream = values.map(({ text }) => text).join('');
      for (const chunk of chunksOf(stream, sizes)) reader.read(chunk);
      expect(found).toEqual(values.map(({ text, words }) => [text[0], words]));
      expect(reader).toMatchObject({ isBetweenMessages: true, isLost: false });
    });
    fc.assert(property, SEEDED);
  });

  const stateOf = ({ obstacle, isIdle, blocked }) =>
    obstacle ?? (isIdle ? (blocked?.timeoutMs ?? 'idle') : 'busy');
  const newSession = () => new RedisSession(Buffer.alloc(0));

  test('a pipeline is busy until each reply has come, unless the next is a blocked one', () => {
    const request = fc.constantFrom(
      ['GET blpop', 'busy'],
      ['EVAL return 0', 'busy'],
      ['WAIT 1 100', 'busy'],
      ['XREAD STREAMS block 5', 'busy'],
      ['BLPOP a b soon', 'busy'],
      ['BLPOP a b 1.5', 1500],
      ['brpoplpush a b 0', 0],
      ['BZPOPMIN a 2', 2000],
      ['BLMOVE a b LEFT RIGHT 3', 3000],
      ['BLMPOP 4 1 a LEFT COUNT 9', 4000],
      ['BZMPOP 5 1 a MIN', 5000],
      ['XREAD COUNT 1 BLOCK 60 STREAMS a $', 60],
      ['XREADGROUP GROUP block streams BLOCK 70 STREAMS a >', 70],
    );
    const property = fc.property(fc.array(fc.tuple(request, value)), cuts, (pairs, sizes) => {
      const session = newSession();
      const stream = pairs.map(([[line]]) => command(line)).join('');
      for (const chunk of chunksOf(stream, sizes)) session.sent(chunk);
      const states = [...pairs.map(([[, state]]) => state), 'idle'];
      const steps = pairs.flatMap(([, reply], at) => [
        ['received', list([blob('invalidate'), reply.text], '>'), states[at]],
        ['received', reply.text, states[at + 1]],
      ]);
      expectSteps(session, [['received', '', states[0]], ...steps], sizes, stateOf);
    });
    fc.assert(property, SEEDED);
  });

  test.each(['*', '>'])('a push of type %s is no reply', (type) => {
    const confirm = (name, count) => list([blob(name), blob('a'), `:${count}\r\n`], type);
    const property = fc.property(data, cuts, (text, sizes) => {
      const message = [blob('message'), blob('a'), blob(text)];
      const steps = [
        ['sent', command('SUBSCRIBE a b'), 'busy'],
        ['received', confirm('subscribe', 1), 'busy'],
        ['received', confirm('subscribe', 2), 'idle'],
        ['sent', command('PSUBSCRIBE x* y*'), 'busy'],
        ['received', '-NOPERM\r\n', 'idle'],
        ['sent', command('PING'), 'busy'],
        ['received', list(message, type), 'busy'],
        ['received', list([blob('pong'), blob('')]), 'idle'],
        ['sent', command('UNSUBSCRIBE'), 'busy'],
        ['received', confirm('unsubscribe', 1), 'idle'],
        ['sent', command('LRANGE a 0 -1'), 'busy'],
        ['received', confirm('unsubscribe', 0), 'busy'],
        ['received', list(message), 'idle'],
      ];
      expectSteps(newSession(), steps, sizes, stateOf);
    });
    fc.assert(property, SEEDED);
  });

  test.each([
    [command('MONITOR'), SERVER_OBSTACLES.notUnderstood],
    [command('client REPLY off'), SERVER_OBSTACLES.notUnderstood],
    [command('CLIENT TRACKING on'), SERVER_OBSTACLES.notUnderstood],
    ['GET a\r\n', SERVER_OBSTACLES.notUnderstood],
    ['*?\r\n', SERVER_OBSTACLES.notUnderstood],
    [command('SUBSCRIBE a __keyevent@0__:expired'), SERVER_OBSTACLES.expiryEvents],
    [command('PSUBSCRIBE *:expired'), SERVER_OBSTACLES.expiryEvents],
    [command('PSUBSCRIBE _[_]key*'), SERVER_OBSTACLES.expiryEvents],
    [command('PSUBSCRIBE news.*'), undefined],
    [command('CLIENT SETNAME tracking'), undefined],
  ])('the obstacle after %j is %s', (text, obstacle) => {
    const session = newSession();
    session.sent(Buffer.from(text));
    expect(session.obstacle).toBe(obstacle);
  });
});

describe('PostgreSQL', () => {
  function message(type, body = '') {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(4 + body.length);
    return type + length.toString('latin1') + body;
  }

  /** Who sends which messages: `>` is the client. A `!` says that the connection is then idle. */
  const LOG_IN = '<R >p <RSK <Z!';
  const exchange = fc.constantFrom(
    '>Q <TDDC <Z!',
    '>Q <E <Z!',
    '>PBDES <12TDC <Z!',
    '>PDH <1tT >BES <2DC <Z!',
    '>PBESPBES <12CZ <12C <Z!',
    '>PBEH <12Ds >EH <DC >CS <3 <Z!',
    '>Q <G >ddc <C <Z!',
    '<A!',
  );

  test('it is idle once each request has its ReadyForQuery, however messages are cut', () => {
    const property = fc.property(fc.array(exchange), data, cuts, (exchanges, body, sizes) => {
      const steps = [LOG_IN, ...exchanges]
        .flatMap((each) => each.split(' '))
        .map((step) => [
          step[0] === '>' ? 'sent' : 'received',
          step
            .match(/\w/g)
            .map((type) => message(type, 'SH12'.includes(type) ? '' : body))
            .join(''),
          step.endsWith('!'),
        ]);
      expectSteps(new PostgresSession(Buffer.alloc(0)), steps, sizes, ({ isIdle }) => isIdle);
    });
    fc.assert(property, SEEDED);
  });
});
