import {
  ANYTHING,
  checkOptions,
  checkValue,
  FLAG,
  invalidOption,
  MAX_TIMER_DELAY,
  nested,
  orInfinity,
  rule,
  type Rules,
  STRING,
  wholeNumber,
} from '@heddle/internal';
import { type BrokerHost, parseBrokerUrl } from './broker-url';
import { MAX_PREFETCH, PREFETCH } from './consumer';

type Pem = string | Buffer | (string | Buffer)[];

/** Passed to Node's `tls.connect`. The broker's certificate and name are checked unless you say otherwise. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's own. */
  readonly ca?: Pem;
  /** A client certificate, with its `key`. */
  readonly cert?: Pem;
  readonly key?: Pem;
  readonly pfx?: Pem;
  readonly passphrase?: string;
  /** The name that the broker's certificate must have. Default: the host's. */
  readonly servername?: string;
  readonly minVersion?: 'TLSv1.2' | 'TLSv1.3';
  /** Default true. */
  readonly rejectUnauthorized?: boolean;
}

/** How to reach a broker over TCP. An option takes precedence over the same part of `url`. */
export interface NetworkOptions {
  /** `scheme://user:password@host:port`, with more hosts after commas. Its query may set any numeric option. */
  readonly url?: string;
  /** `host` or `host:port` entries, tried in order. Needed unless there is a `url`. */
  readonly hosts?: readonly string[];
  readonly username?: string;
  readonly password?: string;
  /** Switches TLS on, as a secure scheme in `url` does. */
  readonly tls?: boolean | TlsOptions;
  /** The time between heartbeats, by which a silent connection is noticed. Default 10,000; 0 or `Infinity` is none. */
  readonly heartbeat?: number;
  /** How long each host may take to accept a login, or `Infinity`. Default 10,000. */
  readonly connectTimeout?: number;
  /** How long closing waits for the broker before it drops the socket, or `Infinity`. Default 5,000. */
  readonly closeTimeout?: number;
  /** How many messages a consumer takes ahead of need, unless it says itself, or `Infinity`. Default 100. */
  readonly prefetch?: number;
}

/** `NetworkOptions` with the URL and the defaults applied. It holds secrets, so keep it in a `#private` field. */
export interface NetworkSettings extends Required<
  Pick<NetworkOptions, 'heartbeat' | 'connectTimeout' | 'closeTimeout' | 'prefetch'>
> {
  readonly hosts: readonly BrokerHost[];
  readonly username: string | undefined;
  readonly password: string | undefined;
  /** Undefined without TLS. */
  readonly tls: TlsOptions | undefined;
  /** What follows the first slash of the URL. */
  readonly path: string | undefined;
}

/** What `resolveNetworkOptions` must know of a provider. */
export interface NetworkProtocol {
  /** The class to name in errors. */
  readonly owner: string;
  /** The default port of each scheme without TLS. */
  readonly plain: Readonly<Record<string, number>>;
  /** The default port of each scheme with TLS. */
  readonly secure: Readonly<Record<string, number>>;
  /** The names of the provider's own options. Any other name is refused. */
  readonly ownOptions: readonly string[];
}

/** The options that the query of a URL may set too. */
const NUMBER_RULES = {
  heartbeat: orInfinity(wholeNumber(0, 65_535_000)),
  connectTimeout: orInfinity(wholeNumber(1, MAX_TIMER_DELAY)),
  closeTimeout: orInfinity(wholeNumber(1, MAX_TIMER_DELAY)),
  prefetch: PREFETCH,
};
/** What `Infinity` becomes, so that a provider can hand each number to a timer or to its protocol as it is. */
const UNLIMITED = {
  heartbeat: 0,
  connectTimeout: MAX_TIMER_DELAY,
  closeTimeout: MAX_TIMER_DELAY,
  prefetch: MAX_PREFETCH,
};
const DEFAULTS = { heartbeat: 10_000, connectTimeout: 10_000, closeTimeout: 5_000, prefetch: 100 };

/** Node ignores a name that it does not know, so a misspelt `ca` would change whom the client trusts. */
const TLS_OBJECT = nested<TlsOptions>({
  ca: ANYTHING,
  cert: ANYTHING,
  key: ANYTHING,
  pfx: ANYTHING,
  passphrase: ANYTHING,
  servername: ANYTHING,
  minVersion: ANYTHING,
  rejectUnauthorized: FLAG,
});
const TLS_FLAG = rule('true, false or an object', (value) => typeof value === 'boolean');

const isHost = (host: unknown): boolean => typeof host === 'string' && /^[^/?#@,]+$/.test(host);

const NETWORK_RULES: Rules<NetworkOptions> = {
  url: STRING,
  hosts: rule(
    `a list of one or more 'host' or 'host:port' entries`,
    (hosts) => Array.isArray(hosts) && hosts.length > 0 && hosts.every(isHost),
  ),
  username: STRING,
  password: STRING,
  tls: (value, name) => (typeof value === 'object' && value !== null ? TLS_OBJECT : TLS_FLAG)(value, name),
  // The numbers are checked later, together with those from the URL's query.
  heartbeat: ANYTHING,
  connectTimeout: ANYTHING,
  closeTimeout: ANYTHING,
  prefetch: ANYTHING,
};

/**
 * For provider authors: checks the options that network providers share. Throws `INVALID_OPTION` or
 * `INVALID_BROKER_URL`, and quotes no text. The settings never hold `Infinity`.
 */
export function resolveNetworkOptions(options: NetworkOptions, protocol: NetworkProtocol): NetworkSettings {
  const { owner, ownOptions } = protocol;
  if (typeof options !== 'object' || options === null)
    throw invalidOption(owner, 'it needs a URL or an options object');
  checkOptions(owner, options, { ...NETWORK_RULES, ...Object.fromEntries(ownOptions.map((name) => [name, ANYTHING])) });
  if ((options.url ?? options.hosts) === undefined) throw invalidOption(owner, 'it needs a url or hosts');

  // With `tls`, a host without a port gets the secure one whatever the scheme.
  const ports = { ...protocol.plain, ...protocol.secure };
  if (options.tls) for (const scheme in protocol.plain) ports[scheme] = Object.values(protocol.secure)[0]!;
  const url = options.url === undefined ? undefined : parseBrokerUrl(options.url, ports);
  const scheme = url?.scheme ?? Object.keys(protocol.plain)[0]!;
  const secure = Object.hasOwn(protocol.secure, scheme);
  if (secure && options.tls === false)
    throw invalidOption(owner, `tls is false, but the scheme ${scheme} asks for TLS`);
  if ([...(url?.query.keys() ?? [])].some((name) => !Object.hasOwn(NUMBER_RULES, name))) {
    // The name is not quoted, since a password with a stray "?" would end up in it.
    throw invalidOption(owner, `the query of url may set only ${Object.keys(NUMBER_RULES).join(', ')}`);
  }

  const number = (name: keyof typeof DEFAULTS): number => {
    const text = url?.query.get(name) ?? undefined;
    const value =
      options[name] ?? (text === undefined ? DEFAULTS[name] : /^(\d+|Infinity)$/.test(text) ? Number(text) : NaN);
    checkValue(owner, name, value, NUMBER_RULES[name]);
    return value === Infinity ? UNLIMITED[name] : value;
  };
  return {
    hosts: options.hosts ? parseBrokerUrl(`${scheme}://${options.hosts.join(',')}`, ports).hosts : url!.hosts,
    username: options.username ?? url?.username,
    password: options.password ?? url?.password,
    tls: typeof options.tls === 'object' ? { ...options.tls } : secure || options.tls ? {} : undefined,
    path: url?.path,
    heartbeat: number('heartbeat'),
    connectTimeout: number('connectTimeout'),
    closeTimeout: number('closeTimeout'),
    prefetch: number('prefetch'),
  };
}
