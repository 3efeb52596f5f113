/** How OSV names things. */

/** The ecosystem whose packages are repositories, and whose versions are their tags. */
export const GIT = 'GIT';

/** What advisories would call one state of a source. */
export interface AdvisedAs {
  readonly ecosystem: string;
  readonly name: string;
  readonly version?: string;
  readonly commit?: string;
}

/** A database's prefix and its own number, as in `CVE-2024-0001` or `ALSA-2023:4158`. */
export function isAdvisoryId(text: string): boolean {
  return /^[a-z][\w]*-[\w.:-]*[a-z\d]$/i.test(text);
}
