export const PROFILE_NAME_RULE = 'Use letters, digits, "-", "_" and ".".';

/** Names are restricted because a profile becomes part of a file name. */
export function isProfileName(name: unknown): name is string {
  return typeof name === 'string' && /^[\p{L}\d_][\p{L}\d_.+@-]*$/u.test(name);
}
