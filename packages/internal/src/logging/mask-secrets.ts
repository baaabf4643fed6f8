export const MASK = '***';

const SECRET_WORD = 'passw(?:or)?d|passphrase|pwd|secret|token|credentials?|(?:api|access|secret|private)[-_]?key';
const SECRET_NAME = new RegExp(`(?:${SECRET_WORD}|authorization|cookie)$|^auth$|(?:^|[-_.])pass$`, 'i');

/** Each pattern's first group is the text that stays, and the rest of its match is the secret. */
const SECRETS = [
  // A URL's password. An unescaped "@" or "/" in it is a common cause of the very error that quotes the URL.
  /(:\/\/[^\s/:"[]{0,256}:)(?!\d+(?:[/?#,;]|$))[^\s"]{1,2048}(?=@)/g,
  // A token in place of the user's name.
  /(https?:\/\/)[^\s/:@"?#]+(?=@)/gi,
  // A parameter of a query or a connection string.
  new RegExp(`((?:${SECRET_WORD}|[?&](?:key|sig|pass|auth)|signature)=)(?:'[^']*'|"[^"]*"|[^\\s&;"']+)`, 'gi'),
  // A member of quoted JSON.
  new RegExp(`((?:${SECRET_WORD}|authorization)" ?: ?")(?:[^"\\\\]|\\\\.)+`, 'gi'),
  // A member of an object as `util.inspect` prints it. The brace or comma spares "Unexpected token: '<'".
  new RegExp(`([{,]\\s{1,64}'?[\\w-]{0,64}(?:${SECRET_WORD}|authorization)'?: ')(?:[^'\\\\\\n]|\\\\.)+`, 'gi'),
  // An Authorization header. The look-ahead spares prose such as "Bearer authentication failed".
  /(\b(?:Bearer|[Aa]uthorization: Basic) )(?![a-z]+(?:[\s.,]|$))[\w.~+/=-]+/g,
];

/** Masks the credentials that URLs, connection strings, JSON and Authorization headers put into text. */
export function maskSecrets(text: string): string {
  return SECRETS.reduce((masked, pattern) => masked.replace(pattern, `$1${MASK}`), text);
}

/** Whether a field's name, such as `password` or `apiKey`, says that its value is a credential. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}
