import fc from 'fast-check';
import { Secrets } from '../../engine/secrets.ts';
import { createEngine } from '../../index.ts';

function knowing(...values) {
  const secrets = new Secrets();
  secrets.add(values);
  return secrets;
}

test('a character is masked if, and only if, it is part of a secret', () => {
  const word = (minLength, maxLength) => fc.string({ unit: fc.constantFrom('a', 'b', 'c'), minLength, maxLength });
  const holds = (known, text) => {
    const isCovered = (at) =>
      known.some((secret) => text.slice(Math.max(0, at - secret.length + 1), at + secret.length).includes(secret));
    const expected = [...text].map((character, at) => (isCovered(at) ? '*' : character)).join('');
    expect(
      knowing(...known)
        .mask(text)
        .replace(/\*+/g, '*'),
    ).toBe(expected.replace(/\*+/g, '*'));
  };
  fc.assert(fc.property(fc.array(word(1, 5), { maxLength: 6 }), word(0, 30), holds), { seed: 1, numRuns: 500 });
});

test('of several secrets with the same start or end, the one at a cut is masked', () => {
  const { mask } = knowing('token-alpha-key', 'token-beta-key');
  expect(mask('got token-be… then …pha-key, tok…')).toBe('got ***… then …***, tok…');
});

test.each([
  ['JSON', '{"port":5432,"user":"bob","auth":{"keys":["pass\\u0077ord1"]}}'],
  ['YAML', 'port: 5432\r\nusers:\r\n- {name: bob, token: password1}\r\n'],
  ['a second YAML document', '---\nport: 5432\n---\nuser: bob\ntoken: password1\n'],
  ['JSON inside YAML', `login: '{"user": "bob", "token": "password1"}'`],
  ['JSON from which a shell took the last LF of a CRLF', '{"user": "bob",\r\n"token": "password1"}\r'],
  ['JSON with a comment', '// the login\n{"user": "bob", "token": "password1"}'],
  ['YAML with tabs', 'user:\n\tname: bob\n\ttoken: password1\n'],
  ['a URL', 'postgres://bob:pass%77ord1@db:5432/x'],
])('the longer values inside %s are masked', (_name, secret) => {
  expect(knowing(secret).mask('bob 5432 token password1')).toBe('bob 5432 token ***');
});

test.each([
  ['http://bob:p%40ssword@proxy:3128', 'p%40ssword p@ssword Ym9iOnBAc3N3b3Jk bob', '*** *** *** bob'],
  ['bob:p@ssword@proxy:3128', 'bob:p@ssword@proxy:3128', 'bob:***@proxy:3128'],
  ['http://bob:x@proxy', 'http://bob:x@proxy', 'http://***proxy'],
  ['http://proxy:3128', 'http://proxy:3128', 'http://proxy:3128'],
])('with the proxy %s, %j is shown as %j', (HTTPS_PROXY, text, shown) => {
  const secrets = knowing();
  secrets.addProxyPasswords({ HTTPS_PROXY });
  expect(secrets.mask(text)).toBe(shown);
});

test.each([
  ['pieces of it', ['user:hunter2', ':'], ['user', 'hunter2'], 'user hunter2', '*** ***'],
  ['pieces around it', ['open,a=user:hunter2', ','], ['open', 'a=user:hunter2'], 'open a=user:hunter2', 'open a=***'],
  ['pieces across it', ['open://user:hunter2@h', ':'], ['open', '//user', 'hunter2@h'], 'open hunter2@h', 'open ***'],
  ['another case', ['user:hunter2'], 'USER:HUNTER2', 'USER:HUNTER2', '***'],
  ['a text that holds it whole', [['open', 'user:hunter2'], '+'], 'open+user:hunter2', 'open+user:hunter2', 'open+***'],
  ['its length', ['user:hunter2'], 12n, '12', '12'],
  ['what has nothing to do with it', ['open'], 'OPEN', 'OPEN', 'OPEN'],
])('of a function that is given a secret, %s', (_name, args, result, text, shown) => {
  const secrets = knowing('user:hunter2');
  secrets.learnFromCall(args, result);
  expect(secrets.mask(text)).toBe(shown);
});

test('a name under "secrets" that is not set, or is empty, gives a warning', async () => {
  const { warnings } = await createEngine(
    { secrets: ['MY_TOKN', 'BLANK', 'MY_TOKEN'] },
    { env: { MY_TOKEN: 'x', BLANK: '' } },
  );
  expect(warnings).toMatchObject([
    {
      code: 'unset-secret',
      message: expect.stringContaining('"MY_TOKN" under "secrets" is not set'),
      hint: 'did you mean "MY_TOKEN"?',
    },
    { code: 'unset-secret', message: expect.stringContaining('"BLANK" under "secrets" is empty') },
  ]);
});

describe('items that differ only in a secret', () => {
  const text = `
input: {hosts: {type: list, items: string, secret: true}}
steps:
  probe:
    matrix: {host: !expr $.input.hosts}
    parallelism: 3
    steps:
      slow:
        plugin: {builtin: utilities}
        step: wait
        input: {wait_time_ms: !expr 'if($.item.host == "first-host", 50, 0)'}
    metrics:
      size:
        value: !expr 'if($.steps.slow.outputs.success.waited_ms >= 0.0, length($.item.host), 0)'
        min: 6`;

  test('keep groups of their own, numbered in the order of the items', async () => {
    const input = { hosts: ['first-host', 'second-host', 'third'] };
    const { passed, groups } = await (await createEngine()).run('a.yaml', input, { files: { 'a.yaml': text } });
    expect(Object.fromEntries(groups.map(({ labels, samples }) => [labels.host, samples]))).toEqual({
      '***': [10],
      '*** (2)': [11],
      '*** (3)': [5],
    });
    expect(passed).toBe(false);
  });
});

test('masked labels are numbered only if nothing else tells them apart', () => {
  const secrets = knowing('hunter2', 'hunter3', 1234n);
  const labels = [
    { user: 'ada', key: 'hunter2' },
    { user: 'bo', key: 'hunter3' },
    { user: 'bo', key: 1234 },
    { key: 'hunter3', user: 'bo' },
    { hunter2: 12345 },
  ];
  expect(labels.map((each) => secrets.maskLabels(each))).toEqual([
    { user: 'ada', key: '***' },
    { user: 'bo', key: '***' },
    { user: 'bo', key: '*** (2)' },
    { user: 'bo', key: '***' },
    { '***': 12345 },
  ]);
});

describe('an encoded secret is masked', () => {
  const secret = "MARK/pw+1 (2)é'345";
  const base64 = (text, kind = 'base64') => Buffer.from(text).toString(kind);

  test.each([
    base64(secret),
    base64(secret, 'base64url'),
    base64(`${secret}\n`),
    ...['a:', 'ab:', 'abc:'].map((user) => base64(`${user}${secret}`)),
    encodeURIComponent(secret),
    encodeURIComponent(secret).replace(/%../g, (escape) => escape.toLowerCase()),
    new URLSearchParams({ a: secret }).toString().slice(2),
  ])('in %s', (form) => {
    expect(knowing(secret).mask(form)).toMatch(/^.{0,6}\*\*\*.{0,4}$/);
  });

  test('on each line of wrapped Base64', () => {
    const long = Array.from({ length: 50 }, (_, index) => index).join('-');
    const lines = base64(`${long}\n`).match(/.{1,76}/g);
    expect(lines.map(knowing(long).mask)).toEqual(['***', '***', expect.stringMatching(/^\*\*\*.{0,4}$/)]);
  });
});

test.each([
  ['see postgres://bob:hunter2@db/x', 'see postgres://bob:***@db/x'],
  ['ssh://git@host/x', 'ssh://git@host/x'],
  ['docker://busybox:1@sha256:00', 'docker://busybox:1@sha256:00'],
  ['http://host:80?to=a@b.c', 'http://host:80?to=a@b.c'],
])('with no secret known, %s is shown as %s', (text, shown) => {
  expect(
    knowing()
      .maskEvent({ type: 'step-output', data: [new Map([['url', text]])] })
      .data[0].get('url'),
  ).toBe(shown);
});

test("an event's field is masked unless it is exempt", () => {
  const event = { type: 'log', level: 'debug', step: 'debug', added: { later: ['a debug'] } };
  expect(knowing('debug').maskEvent(event)).toEqual({ ...event, added: { later: ['a ***'] } });
});

test('a large value that was clean is looked through again for a new secret', () => {
  const value = Array.from({ length: 1000 }, (_, index) => `item-${index}.`);
  const secrets = knowing();
  expect(secrets.maskValue(value)).toBe(value);
  secrets.add('item-7.');
  expect(secrets.maskValue(value)[7]).toBe('***');
});

test.each([
  ['db_password: string', { db_password: 'hunter2' }, 'hunter2', '***'],
  ['token: {type: string, secret: false}', { token: 'hunter2' }, 'hunter2', 'hunter2'],
  ['token: string', { token: '1' }, '1', '1'],
  ['max_token: integer', { max_token: 4096 }, '4096', '4096'],
  ['env: any', { env: { API_KEY: 'hunter2', HOST: 'database' } }, 'hunter2 database', '*** database'],
  ['dsn: string', { dsn: 'at redis://:hunter2@db' }, 'hunter2', '***'],
])('with the input %s of %j, %j is shown as %j', async (declared, input, text, shown) => {
  const files = { 'a.yaml': `input: {${declared}}\nsteps: {a: {kind: dummy, name: x}}` };
  const task = (await createEngine()).run('a.yaml', input, { files });
  await task;
  expect(task.redact(text)).toBe(shown);
});
