/** What stands between a URL's `://` and its `@`. A password may hold a slash, unless it could be a port and a path. */
const LOGIN = /(?<=:\/\/)(?:[^\s/"]+|[^\s/:@"[]+:(?!\d+\/)[^\s@"]{1,256})(?=@)/g;

/** Where a text's URLs have logins. A user name counts too, since it may be a token. */
export function loginsIn(text: string): { start: number; end: number }[] {
  return Array.from(text.matchAll(LOGIN), ({ 0: login, index }) => ({ start: index, end: index + login.length }));
}

export function maskLogins(text: string): string {
  return text.replace(LOGIN, '***');
}
