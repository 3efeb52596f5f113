import type { Pin } from '../../model/dependency';
import { lookAt, type Sighting, timeWithin } from '../looks';
import type { Refs } from './refs';
import { claimedTimeOf, releaseObjects, type Repository } from './release-objects';

/** A tag that has moved is another release. */
function releasesIn({ tags, branches }: Refs): string[] {
  return [
    ...tags.map(([name, commit]) => `tag ${name} ${commit}`),
    ...branches.map(([name, commit]) => `branch ${name} ${commit}`),
  ];
}

export async function lookAtRefs(repository: Repository): Promise<ReadonlyMap<string, Sighting>> {
  const { context, identity } = repository;
  const earlier = await repository.earlierRefs();
  const look = earlier?.at ? { at: earlier.at, releases: releasesIn(earlier) } : undefined;
  return lookAt(context, ['git', identity], releasesIn(await repository.refs()), look);
}

/** The later of the dates of its tag and its commit. A download's pin has only the tag's name. */
export async function releaseTime(repository: Repository, pin: Pin): Promise<number | undefined> {
  const { tag, branch } = pin;
  const revision =
    pin.revision ?? (await repository.refs()).tags.find(([name]) => name === tag)?.[1];
  if (revision === undefined) return undefined;
  const objects = await releaseObjects(repository, { ...pin, revision });
  const claims = [objects.tag ?? '', objects.commit].flatMap((text) => claimedTimeOf(text) ?? []);
  if (claims.length === 0) return undefined;
  const ref = tag === undefined ? branch && `branch ${branch}` : `tag ${tag}`;
  const sighting = ref ? (await lookAtRefs(repository)).get(`${ref} ${revision}`) : undefined;
  return timeWithin(Math.max(...claims), sighting);
}
