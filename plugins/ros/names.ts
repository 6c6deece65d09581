// The names of topics and types, in the one spelling by which they are compared.

/** A relative name starts at the root, as it does for a node that has no namespace. */
export function fullTopic(name: string): string {
  return /^[/~]/.test(name) ? name : `/${name}`;
}

/** `pkg/Type` for ROS 2's `pkg/msg/Type`. Bridges of both versions take this form. */
export function shortType(name: string): string {
  return name.replace('/msg/', '/');
}

/** Says so if a topic's type is known, and is not the one that a requirement names. */
export function typeClash(topic: string, actual: string | undefined, wanted: string | undefined): string | undefined {
  if (actual === undefined || wanted === undefined || shortType(actual) === wanted) return undefined;
  return `${topic} is of the type ${actual}, not ${wanted}`;
}

/** Whether a name that is no field of a message may be a constant. */
export function isCapitalName(name: string): boolean {
  return /^[A-Z][A-Z\d_]*$/.test(name);
}

type Entries<T> = readonly (readonly [name: string, value: T])[];

/**
 * Takes the constants or fields of a message's type, and then those of each type inside it, as `NavSatFix` holds
 * `NavSatStatus`. The type's own come first. A name that inner types disagree on is left out.
 */
export function mergeByName<T>([own = [], ...inner]: readonly Entries<T>[]): Map<string, T> {
  const all = inner.flat();
  const agreed = all.filter(([name, value]) => all.every((other) => other[0] !== name || other[1] === value));
  return new Map([...agreed, ...own]);
}
