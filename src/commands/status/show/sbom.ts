/** CycloneDX 1.6. It holds no time, serial number or tool version, so one lock gives one document. */
import { PackageURL } from 'packageurl-js';
import { printableJson } from '../../../display/lines';
import { keysFirst } from '../../../model/records';
import { placeOf, type Places } from '../../../project/layout/places';
import { kindOf } from '../../../sources/recipe';
import { baseName, folderOf } from '../../../tree/tree';
import type { Statements } from '../../audit/vex';
import { childrenOf } from '../chains';
import { pinOf } from '../convert';
import type { Status, StatusPackage, StatusPin } from '../model';

type Locked = StatusPackage & { readonly locked: StatusPin };

/** No package's name can start with a dot. */
const ROOT_REF = '.';

export function sbomOf({ packages, metadata }: Status, statements: Statements): string {
  const locked = packages.filter((facts): facts is Locked => facts.locked !== null);
  const children = childrenOf(locked);
  const vulnerabilities = vulnerabilitiesOf(locked, statements);
  const sbom = {
    $schema: 'http://cyclonedx.org/schema/bom-1.6.schema.json',
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    version: 1,
    metadata: {
      tools: { components: [{ type: 'application', name: 'nx-vendor' }] },
      component: { type: 'application', 'bom-ref': ROOT_REF, name: metadata.name ?? 'project' },
    },
    components: locked.map((facts) => componentOf(facts, metadata, statements)),
    dependencies: [null, ...locked.map(({ name }) => name)].map((name) => ({
      ref: name ?? ROOT_REF,
      dependsOn: (children.get(name) ?? []).map((child) => child.name),
    })),
    vulnerabilities: vulnerabilities.length > 0 ? vulnerabilities : undefined,
  };
  return printableJson(sbom);
}

/** VEX. An ignore that names no package speaks of the project as a whole. */
function vulnerabilitiesOf(
  locked: readonly Locked[],
  { backports, ignores }: Statements,
): object[] {
  const patched = backports.flatMap(({ name, path, ids }) =>
    ids.map((id) => ({
      id,
      analysis: { state: 'resolved_with_pedigree', detail: `Fixed by the patch ${path}` },
      affects: [{ ref: name }],
    })),
  );
  const ignored = ignores
    .filter(
      ({ dependency }) =>
        dependency === undefined || locked.some(({ name }) => name === dependency),
    )
    .map(({ id, reason, until, dependency = ROOT_REF, state = 'not_affected' }) => ({
      id,
      analysis: { state, detail: reason },
      affects: [{ ref: dependency }],
      properties: until && [{ name: 'nx-vendor:until', value: until }],
    }));
  // The schema wants no two alike.
  return [
    ...new Map([...patched, ...ignored].map((each) => [JSON.stringify(each), each])).values(),
  ];
}

function componentOf(facts: Locked, places: Places, { backports }: Statements): object {
  const { name, locked, digest, patches, source } = facts;
  const pin = pinOf(locked);
  const known = kindOf(source).provenance(source.location, pin, name, !!facts.goPackages);
  const [type, path, version, qualifiers] = known?.purl ?? [
    'generic',
    name,
    pin.version ?? pin.revision,
  ];
  const { subdir, map, replace } = facts.settings;
  const purl = String(
    new PackageURL(type, folderOf(path), baseName(path), version, qualifiers, subdir),
  );
  const patchPath = ({ path, from }: Locked['patches'][number]): string =>
    from === null ? path : `${from}/${path}`;
  const diffs = patches.map((patch) => {
    const { ids = [] } =
      backports.find((each) => each.name === name && each.path === patchPath(patch)) ?? {};
    return {
      type: ids.length > 0 ? 'backport' : 'unofficial',
      diff: { url: patchPath(patch).split('/').map(encodeURIComponent).join('/') },
      resolves: ids.length > 0 ? ids.map((id) => ({ type: 'security', id })) : undefined,
    };
  });
  const properties = [
    ['path', placeOf(places, name)],
    ['source', `${source.kind} ${source.location}`],
    ['versions-from', facts.settings.versionsFrom],
    ['subdir', subdir],
    ['map', Object.keys(map).length > 0 ? JSON.stringify(map) : null],
    ...replace.map((rule) => ['replace', JSON.stringify(rule)]),
    ['tag', locked.tag],
    ['branch', locked.branch],
    ['ref', locked.ref],
    ['revision', locked.revision],
    ['signer', facts.signer],
    ['digest', digest],
    ...patches.map((patch) => ['patch', `${patch.sha256} ${patchPath(patch)}`]),
  ];
  return {
    type: 'library',
    'bom-ref': name,
    name,
    version: locked.version ?? locked.tag ?? locked.revision ?? undefined,
    purl,
    hashes: digest
      ? [{ alg: 'SHA-256', content: digest.slice(digest.indexOf(':') + 1) }]
      : undefined,
    licenses: licencesOf(facts),
    externalReferences: known && [keysFirst({ url: purl, ...known.reference }, ['type'])],
    pedigree: diffs.length === 0 ? undefined : { patches: diffs },
    properties: properties.flatMap(([key, value]) =>
      value ? { name: `nx-vendor:${key}`, value } : [],
    ),
  };
}

function licencesOf({ license }: Locked): object[] | undefined {
  if (!license) return undefined;
  const { expression, ids } = license;
  // The schema lists the ids that it knows, and package.json may have a newer one.
  if (expression !== null && !ids.includes(expression)) return [{ expression }];
  const chosen = expression === null ? ids : [expression];
  return chosen.length === 0 ? undefined : chosen.map((id) => ({ license: { id } }));
}
