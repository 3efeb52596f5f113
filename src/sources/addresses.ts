import { isSameServer } from './http/credentials';
import { SETTING_LIST, type SettingName } from './kinds';
import {
  isDefault,
  kindOf,
  pickSettings,
  type Recipe,
  type Settings,
  type Source,
  sourceKey,
} from './recipe';

/** Those of the settings that hold something which is meant for one server. */
export function secretsIn(settings: Settings | Partial<Recipe>): SettingName[] {
  return SETTING_LIST.flatMap(([name, setting]) =>
    setting.isSecret && settings[name] !== undefined && !isDefault(setting, settings[name])
      ? name
      : [],
  );
}

/** Whether what is meant for the server of one location may go to that of another. */
export function isSameOrigin(meant: string, location: string): boolean {
  const isWeb = (address: string): boolean => /^https?:/i.test(address) && URL.canParse(address);
  return isWeb(meant) && isWeb(location) && isSameServer(new URL(meant), new URL(location));
}

/** The only place that holds addresses as manifests spell them, secrets included. All else sees public ones. */
export class Addresses {
  unlockedSettingsOf: (name: string) => Partial<Recipe> = () => ({});
  /** Undefined where an override gives secrets to a source that only a dependent names. */
  ownerOfSecrets: (name: string) => Source | undefined = () => undefined;
  private readonly offered = new Map<string, Partial<Recipe>>();
  private readonly secret = new Map<string, string>();
  private readonly spellings = new Map<string, string>();

  /** The first manifest to give an address wins, and the root's is read first. */
  learn(addresses: Iterable<readonly [location: string, address: string]>): void {
    for (const [location, address] of addresses)
      if (!this.secret.has(location)) this.secret.set(location, address);
  }

  /** Has a source reached as the root spells it now, say by ssh, whatever spelling the lock has. */
  prefer(source: Source): void {
    this.spellings.set(sourceKey(source), source.location);
  }

  /** Keeps what a dependency's entry offers for its source. The first to offer anything wins. */
  offer({ name, source, settings }: { name: string; source?: Source; settings: Settings }): void {
    const offered = pickSettings(
      { ...settings, patches: undefined, signers: undefined },
      ({ isOffered }) => isOffered,
    );
    if (!source || !this.mayBeOffered(source) || Object.keys(offered).length === 0) return;
    const key = `${name} ${sourceKey(source)}`;
    if (!this.offered.has(key)) this.offered.set(key, offered);
  }

  mayBeOffered(source: Source): boolean {
    const { settings } = kindOf(source);
    return (
      !this.spellings.has(sourceKey(source)) &&
      Object.values(settings).some(({ isOffered }) => isOffered)
    );
  }

  /** A recipe as its driver is to have it: spelled so, and with the settings that the lock does not hold. */
  toReach(name: string, recipe: Recipe): Recipe {
    const { source } = recipe;
    const location = this.spellings.get(sourceKey(source)) ?? source.location;
    const owner = this.ownerOfSecrets(name)?.location;
    const isElsewhere = owner !== undefined && !isSameOrigin(owner, location);
    const own = pickSettings(
      this.unlockedSettingsOf(name),
      ({ isSecret }) => !(isSecret && isElsewhere),
    );
    const offered = this.offered.get(`${name} ${sourceKey(source)}`);
    return { ...recipe, ...offered, ...own, source: { ...source, location } };
  }

  of(location: string): string {
    return this.secret.get(location) ?? location;
  }
}
