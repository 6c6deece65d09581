// The parts of a secret that a program may print without the rest of it.
import { loginsWithPasswords } from '../../source/diagnostics/logins.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { SourceFile } from '../../source/source-file.ts';
import { ListNode, MapNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';
import { parseYaml } from '../../source/yaml/parse-yaml.ts';
import { SHORTEST_PART } from './masker.ts';

/** A shorter line or value, such as `true` or a port, says little and occurs too often by chance. */
const SHORTEST_MEMBER = 6;
const MAY_BE_DOCUMENT = /^\s*(?:[[{]|- )|:\s/m;
/** Text in quotes, and the colon that makes it a key. */
const QUOTED = /(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)')( *:)?/g;
/** A proxy's address needs no scheme. Its password may hold an `@`, so the login ends at the last one. */
const PROXY_LOGIN = /^\s*(?:[a-z][\w+.-]*:\/\/)?([^:]*):(.+)@/is;

const isLongEnough = (text: string): boolean => text.trim().length >= SHORTEST_MEMBER;

function scalarsIn(node: Node | undefined): string[] {
  if (node instanceof MapNode) return [...node.entries.values()].flatMap(({ value }) => scalarsIn(value));
  if (node instanceof ListNode) return node.items.flatMap(scalarsIn);
  return node instanceof ScalarNode ? [node.text] : [];
}

/** For a document that we refuse but the program that gets it may read, such as JSON with comments. */
function likelyValues(document: string): string[] {
  const quoted = Array.from(document.matchAll(QUOTED), ([, double, single, colon]) =>
    colon ? '' : (double ?? single),
  );
  const unquoted = document.split('\n').flatMap((line) => line.replace(QUOTED, '$3').split(/:\s/).slice(1));
  return [...quoted, ...unquoted].map((value = '') => value.trim());
}

function valuesInDocuments(text: string): string[] {
  return text.split(/^---(?=\s)/m).flatMap((document) => {
    if (!MAY_BE_DOCUMENT.test(document)) return [];
    const lines = document.replace(/\r\n?/g, '\n');
    const problems = new Problems();
    const root = parseYaml(new SourceFile('secret', lines), problems);
    if (problems.list.some(({ severity }) => severity === 'error')) return [...scalarsIn(root), ...likelyValues(lines)];
    return root instanceof ScalarNode ? [] : scalarsIn(root);
  });
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A lone `%` stands for itself.
    return text;
  }
}

/** The password as it is written, as it is meant, and as HTTP's basic authentication sends it. */
function passwordsOf(login: RegExpExecArray | null): string[] {
  const [, user, password] = login ?? [];
  if (user === undefined || password === undefined) return [];
  const header = Buffer.from(percentDecoded(`${user}:${password}`)).toString('base64');
  // A very short password is masked only inside the address.
  return password.length < SHORTEST_PART
    ? [`${user}:${password}@`, header]
    : [password, percentDecoded(password), header];
}

export function longLinesOf(secret: string): string[] {
  return secret
    .split('\n')
    .map((line) => line.trim())
    .filter(isLongEnough);
}

export function urlPasswords(text: string): string[] {
  return loginsWithPasswords(text).flatMap((login) => passwordsOf(/^([^:]*):(.+)$/s.exec(login)));
}

/** The longer values of a JSON or YAML document, or the password of a URL. Each may hold more in turn. */
export function secretsInside(secret: string): string[] {
  return [...valuesInDocuments(secret).filter(isLongEnough), ...urlPasswords(secret)];
}

/** The passwords in variables such as `https_proxy`. */
export function proxyPasswords(env: Readonly<Record<string, string | undefined>>): string[] {
  const proxies = Object.keys(env).filter((name) => /_proxy$/i.test(name));
  return proxies.flatMap((name) => passwordsOf(PROXY_LOGIN.exec(env[name] ?? '')));
}
