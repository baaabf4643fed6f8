import { ApplicationContext, type ContextOptions, value } from 'heddle/core';
import { z } from 'zod';
import { injected, listing, problemsOf, warningsOf, write } from './support';

const profilesOf = async (options: ContextOptions) =>
  (await new ApplicationContext({ env: {}, ...options }).inspect()).profiles;
const yaml = (text: string, options?: ContextOptions) => listing({ 'app.yaml': text }, options);

describe('the documents of a file', () => {
  it.each([
    ['app.yaml', 'a: base\n---\nspring:\n  config:\n    activate:\n      on-profile: prod\na: prod\n---\n'],
    ['app.yaml', '---\na: base\n...\n---\nheddle.config.activate.onProfile: [qa, prod]\na: prod'],
    ['app.yaml', 'a: base\n--- # before Spring Boot 2.4\nspring:\n  profiles: qa, prod\na: prod'],
    ['app.properties', 'a=base\n#---\nspring.config.activate.on-profile=prod\na=prod'],
    ['app.properties', 'a=base\r\n!---\r\nspring.config.activate.on-profile[0]=prod\r\na=prod'],
    ['app.properties', 'a=base\n# production\n#---\nspring.config.activate.on-profile=prod\na=prod'],
  ])('are chosen by profile in %s written as %j', async (name, text) => {
    expect(await injected(value('a'), listing({ [name]: text }, { profiles: ['prod'] }))).toBe('prod');
    expect(await injected(value('a'), listing({ [name]: text }, { profiles: ['dev'] }))).toBe('base');
    expect(await warningsOf(listing({ [name]: text }), value('a'))).toEqual([]);
  });

  it('merge, a later one winning, and yield to profile files', async () => {
    const files = { 'app.yaml': 's: { a: 1, b: 1, c: 1 }\n---\ns: { b: 2, c: 2 }', 'app-prod.yaml': 's: { c: 3 }' };
    expect(await injected(value('s'), listing(files, { profiles: ['prod'] }))).toEqual({ a: 1, b: 2, c: 3 });
  });

  it('may be only one, which then applies only under its profile', async () => {
    const options = yaml('spring.config.activate.on-profile: dev\nauth: false', { profiles: ['prod'] });
    expect(await injected(value('auth', { default: true }), options)).toBe(true);
  });

  it('are not divided by a row of dashes among comments', async () => {
    const text = 'a=base\n#---\nspring.profiles=prod\n# title\n#---\na=prod';
    expect(await injected(value('a'), listing({ 'app.properties': text }))).toBe('base');
  });

  it.each([
    ['!prod', [], true],
    ['!prod', ['prod'], false],
    ['default', [], true],
    ['default', ['prod'], false],
    ['prod & eu', ['prod'], false],
    ['prod&eu', ['eu', 'prod'], true],
    ['prod | qa', ['qa'], true],
    ['prod & (eu | !us)', ['prod', 'us'], false],
    ['!(prod | qa) & dev', ['dev'], true],
  ])('under %j with %j apply: %s', async (expression, profiles, applies) => {
    const options = yaml(`a: false\n---\nspring.config.activate.on-profile: "${expression}"\na: true`, { profiles });
    expect(await injected(value('a'), options)).toBe(applies);
  });

  it.each([
    ['a & b | c', 'need parentheses to be mixed'],
    ['(a | b', 'a parenthesis is not closed'],
    ['a &', "a profile's name is missing"],
    ['a b', 'an operator is missing'],
    ['('.repeat(50_000), 'the limit of 32 levels'],
  ])('refuse a faulty expression (%#)', async (expression, cause) => {
    const [problem, ...others] = await problemsOf(
      yaml(`a: 1\n---\nspring.config.activate.on-profile: "${expression}"`),
    );
    expect(problem).toMatch(/^INVALID_PROFILE: "spring.config.activate.on-profile" from app.yaml, line 3/);
    expect([problem, others]).toEqual([expect.stringContaining(cause), []]);
  });

  it.each(['on-cloud-platform: kubernetes', 'on-profiles: prod'])('are left out, by name, under %s', async (line) => {
    const options = yaml(`a: base\n---\nspring.config.activate.${line}\na: other`);
    expect(await injected(value('a'), options)).toBe('base');
    expect(await warningsOf(options)).toEqual([expect.stringMatching(/activate\.on-.* its document is left out/)]);
  });

  it.each(['dev', '[qa, dev]'])('under spring.profiles: %s leave spring.profiles.active readable', async (names) => {
    const options = yaml(`spring:\n  profiles:\n    active: dev\n---\nspring:\n  profiles: ${names}`);
    expect(await injected(value('spring.profiles.active'), options)).toBe('dev');
  });

  it('show no directive to a strict schema of the root', async () => {
    const options = yaml('heddle.profiles.active: qa\na: 1\n---\nspring:\n  profiles: qa\na: 2');
    expect(await injected(value('', z.strictObject({ a: z.number() })), options)).toEqual({ a: 2 });
  });
});

describe('a file activates profiles', () => {
  it.each([
    ['app.yaml', 'spring:\n  profiles:\n    active: eu, prod', 'app-prod.yaml', 'a: prod'],
    ['app.yaml', 'heddle.profiles.active: [eu, prod]', 'app-prod.yaml', 'a: prod'],
    ['app.json', '{ "heddle": { "profiles": ["eu", "prod"] } }', 'app.prod.json', '{ "a": "prod" }'],
    ['app.properties', 'spring.profiles.active=eu,prod', 'app-prod.properties', 'a=prod'],
    ['.env', 'HEDDLE_PROFILES=eu,prod', '.env.prod', 'A=prod'],
    ['.env', 'SPRING_PROFILES_ACTIVE=eu,prod', '.env.prod', 'A=prod'],
  ])('in %s by %j', async (name, text, profileFile, content) => {
    const options = listing({ [name]: text, [profileFile]: content });
    expect(await profilesOf(options)).toEqual(['eu', 'prod']);
    expect(await injected(value('a'), options)).toBe('prod');
    expect(await warningsOf(options)).toEqual([]);
  });

  it('for beans too', async () => {
    const beans = [{ name: 'mailer', profiles: ['prod'], factory: () => 'real' }];
    expect(await injected('mailer', yaml('spring.profiles.active: prod', { beans }))).toBe('real');
  });

  it('unless the option, the environment or the parent chooses them', async () => {
    const file = yaml('spring.profiles.active: dev');
    expect(await profilesOf({ ...file, profiles: [] })).toEqual([]);
    expect(await profilesOf({ ...file, env: { HEDDLE_PROFILES: 'a' } })).toEqual(['a']);
    expect(await profilesOf({ ...file, env: { SPRING_PROFILES_ACTIVE: 'b' } })).toEqual(['b']);
    expect(await profilesOf({ env: { SPRING_PROFILES_ACTIVE: 'b' } })).toEqual(['b']);
    expect(await profilesOf({ ...file, parent: new ApplicationContext({ env: {}, profiles: ['c'] }) })).toEqual(['c']);
  });

  it('with includes first, and each group after its name', async () => {
    const text =
      'spring.profiles:\n  active: prod, eu\n  include: common\n  group: { prod: [prod, db], db: [pool, prod] }';
    expect(await profilesOf(yaml(text))).toEqual(['common', 'prod', 'db', 'pool', 'eu']);
    expect(await profilesOf(yaml(text, { profiles: ['db'] }))).toEqual(['common', 'db', 'pool', 'prod']);
  });

  it("through the includes of a profile's file", async () => {
    const files = {
      'app.yaml': '',
      'app-a.yaml': 'spring.profiles.include: b',
      'app-b.yaml': 'spring.profiles.include: a, c',
    };
    expect(await profilesOf(listing(files, { profiles: ['a'] }))).toEqual(['a', 'b', 'c']);
  });

  it('by default, when none is active', async () => {
    expect(await profilesOf(yaml('spring.profiles.default: dev'))).toEqual(['dev']);
    expect(await profilesOf(yaml('spring.profiles.default: dev', { profiles: ['prod'] }))).toEqual(['prod']);
  });

  it('through a placeholder', async () => {
    const options = yaml('spring.profiles.active: ${STAGE:dev}', { placeholders: true });
    expect(await profilesOf(options)).toEqual(['dev']);
    expect(await profilesOf({ ...options, env: { STAGE: 'prod' } })).toEqual(['prod']);
    expect(await problemsOf(yaml('spring.profiles.active: ${STAGE}', { placeholders: true }))).toEqual([
      expect.stringMatching(/^UNRESOLVED_PLACEHOLDER: "spring.profiles.active" .* needs \$\{STAGE\}/),
    ]);
  });

  it.each([
    ['${STAGE:dev}', 'placeholders: true'],
    ['@activatedProperties@', 'build token'],
    ['../secrets', 'not a profile name'],
  ])('but not by %s, and says so', async (text, cause) => {
    const options = yaml(`spring.profiles.active: ${text}`);
    expect(await profilesOf(options)).toEqual([]);
    expect(await warningsOf(options)).toEqual([expect.stringMatching(`activates no profile: .*${cause}`)]);
  });

  it("but a profile's own file cannot choose them", async () => {
    const options = listing({ 'app.yaml': '', 'app-a.yaml': 'spring.profiles.active: b' }, { profiles: ['a'] });
    expect(await profilesOf(options)).toEqual(['a']);
    expect(await warningsOf(options)).toEqual([expect.stringMatching(/app-a.yaml, line 1 has no effect/)]);
  });
});

describe('a profile file', () => {
  it.each([
    ['app-prod.yaml', 'a: prod'],
    ['app.prod.json', '{ "a": "prod" }'],
    ['app-prod.properties', 'a=prod'],
    ['app-prod.env', 'A=prod'],
  ])('may be %s beside app.yml', async (name, text) => {
    expect(await injected(value('a'), listing({ 'app.yml': 'a: base', [name]: text }, { profiles: ['prod'] }))).toBe(
      'prod',
    );
  });

  it("with the base file's extension wins over the others", async () => {
    const files = { 'app.yaml': '', 'app-prod.yaml': 's.a: yaml', 'app-prod.properties': 's.a=other\ns.b=other' };
    expect(await injected(value('s'), listing(files, { profiles: ['prod'] }))).toEqual({ a: 'yaml', b: 'other' });
  });

  it('is reported once, however many base files lead to it', async () => {
    const configFiles = write({ 'app.yaml': '', 'app.properties': '', 'app-prod.json': '{' }).slice(0, 2);
    expect(await problemsOf({ configFiles, profiles: ['prod'] })).toEqual([expect.stringContaining('app-prod.json')]);
  });

  it('named "default" is read on request, and otherwise named in a warning', async () => {
    const files = { 'app.yaml': 'a: base', 'app-default.yaml': 'a: default' };
    expect(await injected(value('a'), listing(files))).toBe('base');
    expect(await warningsOf(listing(files))).toEqual([expect.stringContaining('app-default.yaml is not read')]);
    const properties = { 'heddle.profiles.default': 'default' };
    expect(await injected(value('a'), listing(files, { properties }))).toBe('default');
  });
});

it('does not take SPRING_PROFILES in a .env file for a condition', async () => {
  expect(await injected(value('host'), listing({ '.env': 'HOST=a\nSPRING_PROFILES=dev' }))).toBe('a');
});

it.each([
  ['INVALID_PROFILE', 'spring.config.activate.on-profile: a & b | c\nhost: a'],
  ['UNRESOLVED_PLACEHOLDER', 'spring.profiles.active: ${STAGE}'],
])('reports no key as missing when %s leaves open what applies', async (code, text) => {
  const options = listing({ 'app.yaml': text, 'app-dev.yaml': 'host: a' }, { placeholders: true });
  expect(await problemsOf(options, value('host'))).toEqual([expect.stringContaining(code)]);
});

it.each([
  ['spring.profiles.active: ${STAGE:dev}', /A possible cause: .*placeholders: true/],
  ['spring.config.import: app-dev.yaml', /A possible cause: "spring.config.import"/],
])('names %s, which was not followed, when a key is missing', async (text, cause) => {
  const options = listing({ 'app.yaml': text, 'app-dev.yaml': 'host: a' });
  expect(await problemsOf(options, value('host'))).toEqual([expect.stringMatching(cause)]);
});
