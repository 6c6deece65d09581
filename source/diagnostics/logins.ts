/** What stands between a URL's `://` and its `@`. A password may hold a slash, unless it could be a port and a path. */
const LOGIN = /(?<=:\/\/)(?:[^\s/"]+|[^\s/:@"[]+:(?!\d+\/)[^\s@"]{1,256})(?=@)/g;

/** Where a text's URLs have logins. A user name counts too, since it may be a token. */
export function loginsIn(text: string): { start: number; end: number }[] {
  return Array.from(text.matchAll(LOGIN), ({ 0: login, index }) => ({ start: index, end: index + login.length }));
}

export function maskLogins(text: string): string {
  return text.replace(LOGIN, '***');
}

/** A login that has a password. A port and what follows it is none, and nor is an image's tag before its digest. */
const USER_AND_PASSWORD = /^([^:]*):(?!\d+[?#,;])(.+)$/s;

function passwordOf(login: string, at: number, text: string): string | undefined {
  return text.startsWith('@sha256:', at + login.length) ? undefined : USER_AND_PASSWORD.exec(login)?.[2];
}

const mayHoldLogin = (text: string): boolean => text.includes('@') && text.includes('://');

/** `user:password` of each URL in the text that has a password. */
export function loginsWithPasswords(text: string): string[] {
  if (!mayHoldLogin(text)) return [];
  return [...text.matchAll(LOGIN)].flatMap(({ 0: login, index }) => (passwordOf(login, index, text) ? login : []));
}

export function maskUrlPasswords(text: string): string {
  if (!mayHoldLogin(text)) return text;
  return text.replace(LOGIN, (login, at: number) => {
    const password = passwordOf(login, at, text);
    return password ? `${login.slice(0, -password.length)}***` : login;
  });
}
