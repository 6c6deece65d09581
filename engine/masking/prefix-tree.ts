interface Branch {
  /** The characters that lead to it from its parent. */
  label: string;
  /** Whether a text ends here. */
  isEnd: boolean;
  /** By the first character of each one's label. */
  children: Map<number, Branch>;
}

/** How many characters of `label` the text has from `at` on. */
function sharedLength(label: string, text: string, at: number): number {
  let length = 0;
  while (length < label.length && label.charCodeAt(length) === text.charCodeAt(at + length)) length++;
  return length;
}

/** A set of texts as a radix tree, so that a search takes no longer for there being many of them. */
export class PrefixTree {
  readonly #root: Branch = { label: '', isEnd: false, children: new Map() };

  add(text: string): void {
    let branch = this.#root;
    for (let at = 0; at < text.length; at += branch.label.length) {
      const { children } = branch;
      branch = children.get(text.charCodeAt(at)) ?? { label: text.slice(at), isEnd: false, children: new Map() };
      const shared = sharedLength(branch.label, text, at);
      if (shared < branch.label.length) {
        const rest = { ...branch, label: branch.label.slice(shared) };
        branch = { label: branch.label.slice(0, shared), isEnd: false, children: new Map() };
        branch.children.set(rest.label.charCodeAt(0), rest);
      }
      children.set(text.charCodeAt(at), branch);
    }
    branch.isEnd = true;
  }

  /** Where the longest member that starts at `at` in `text` ends, or `at` if there is none. */
  endOfMatch(text: string, at: number): number {
    let end = at;
    let branch = this.#root.children.get(text.charCodeAt(at));
    while (branch && text.startsWith(branch.label, at)) {
      at += branch.label.length;
      if (branch.isEnd) end = at;
      branch = branch.children.get(text.charCodeAt(at));
    }
    return end;
  }

  /** Whether some member starts with all of `text` from `at` on. */
  startsWithRest(text: string, at: number): boolean {
    for (let branch = this.#root.children.get(text.charCodeAt(at)); branch;) {
      const shared = sharedLength(branch.label, text, at);
      at += shared;
      if (at === text.length) return true;
      branch = shared === branch.label.length ? branch.children.get(text.charCodeAt(at)) : undefined;
    }
    return false;
  }
}
