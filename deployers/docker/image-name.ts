export interface ImageName {
  /** `docker.io` if the name has none. */
  readonly registry: string;
  /** All that comes before the tag or digest. */
  readonly repository: string;
  /** The digest, or else the tag. */
  readonly version: string | undefined;
}

export const DOCKER_HUB = 'docker.io';

const NAME = /^(?<repository>(?:(?<first>\w[\w.-]*(?::\d+)?)\/)?\w[\w.-]*(?:\/\w[\w.-]*)*)(?::(?<tag>\w[\w.-]*))?$/;

/** Strict, since the name becomes part of a URL. */
export function parseImageName(image: string): ImageName {
  const [, name = image, digest] = /^(.*)@(\w+:[\da-f]+)$/.exec(image) ?? [];
  const { repository, first = '', tag } = NAME.exec(name)?.groups ?? {};
  if (repository === undefined) throw new Error(`${JSON.stringify(image)} is not a valid image name`);
  const registry = first === 'localhost' || /[.:]/.test(first) ? first : DOCKER_HUB;
  return { registry, repository, version: digest ?? tag };
}
